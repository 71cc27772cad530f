"""Time the live pieces in Chromium. Run it on an idle machine.

A drag sweeps each slider over its range, with a film at its end, where a change costs most. Its
latency runs from the slider's event to the end of the frame that shows it. The longest block is the
longest time for which the page cannot answer while it refines the picture.
"""

import statistics
import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))
import chromium
from live_pages import FILMS, PIECES, SETTLED, write_page

COUNT_FRAMES = """
window.drawn = 0;
const clear = CanvasRenderingContext2D.prototype.clearRect;
CanvasRenderingContext2D.prototype.clearRect = function (...box) {
    if (this.canvas == document.querySelector("canvas")) window.drawn++;
    clear.apply(this, box);
}"""
DRAG = """async () => {
    const move = async (input, value) => {
        const start = performance.now();
        input.value = value;
        input.dispatchEvent(new Event("input"));
        await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
        return performance.now() - start;
    };
    const time = document.querySelector("[name=time]"), latencies = [];
    if (time) await move(time, time.max);
    for (const input of document.querySelectorAll(".live-slider input")) {
        const {min, max, value} = input;
        for (let i = 0; i <= 8; i++) latencies.push(await move(input, +min + (max - min) * i / 8));
        await move(input, value);
    }
    const stopped = performance.now();
    let block = 0;
    while (document.querySelector("[aria-busy=true]")) {
        const start = performance.now();
        await new Promise(done => setTimeout(done));
        block = Math.max(block, performance.now() - start);
    }
    return [latencies, block && [performance.now() - stopped, block]];
}"""
FRAME_RATE = """async seconds => {
    const [before, start] = [window.drawn, performance.now()];
    await new Promise(done => setTimeout(done, 1000 * seconds));
    return 1000 * (window.drawn - before) / (performance.now() - start);
}"""


def measure(page, piece):
    page.evaluate(SETTLED)
    latencies, refining = page.evaluate(DRAG)
    cells = [f"{statistics.median(latencies):.0f} ms", f"{max(latencies):.0f} ms"]
    cells += [f"{ms:.0f} ms" for ms in refining] if refining else ["", ""]
    if piece not in FILMS:
        return [*cells, "", ""]
    time = page.locator("[name=time]")
    time.fill(f"{0.7 * float(time.get_attribute('max')):.0f}")  # when there is much to draw
    page.get_by_role("button", name="Play").click()
    in_view = page.evaluate(FRAME_RATE, 3)
    page.evaluate("scrollTo(0, 3000)")
    page.wait_for_timeout(600)
    return [*cells, f"{in_view:.0f}", f"{page.evaluate(FRAME_RATE, 1):.0f}"]


def live():
    """Print a table of its own."""
    if (program := chromium.find()) is None:
        print("The live pieces are skipped: put Chromium on PATH, or name it in PDMP_CHROMIUM.")
        return
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = chromium.launch(playwright, program)
        print(f"Chromium {browser.version}. Wanted: latency under 100 ms, 30 frames a second.\n")
        print(
            "| piece | median latency | worst latency | refined after | longest block "
            "| frames a second | out of view |\n|---|---|---|---|---|---|---|"
        )
        for piece in PIECES:
            page = browser.new_page(viewport={"width": 1280, "height": 900})
            page.add_init_script(COUNT_FRAMES)
            page.goto(write_page(Path(folder), piece))
            print(f"| {piece} | {' | '.join(measure(page, piece))} |", flush=True)
            page.close()
        browser.close()


if __name__ == "__main__":
    live()

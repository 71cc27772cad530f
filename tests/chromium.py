"""Find and start Chromium, for the tests and the benchmark."""

import os
import shutil

SHELL = "chromium-headless-shell"  # the same engine without the browser around it, and so quicker
NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", SHELL)
QUIET = ("--disable-background-networking", "--disable-component-update", "--disable-quic")
# To intercept each request would do too, but slows every page down.
OFFLINE = ("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server")
# Each window would load its address bar's pop-ups and a spare process: dearer than a short page.
UNUSED = "WebUIOmniboxPopup,WebUIOmniboxAimPopup,SpareRendererForSitePerProcess"
# Chromium reads only the last such list, so this repeats what matters in Playwright's own.
UNUSED += ",AimEnabled,AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose"
UNUSED += ",HttpsUpgrades,MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PaintHolding"


def find(*preferred):
    """Return the program that PDMP_CHROMIUM names, or else one on PATH, or None."""
    setting = os.environ.get("PDMP_CHROMIUM")
    names = [setting] if setting else [*preferred, *NAMES]
    return next(filter(None, map(shutil.which, names)), None)


def launch(playwright, program, *options):
    flags = [*QUIET, *OFFLINE, f"--disable-features={UNUSED}", *options]
    return playwright.chromium.launch(executable_path=program, args=flags)

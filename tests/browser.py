"""Opens a report in Chromium, which can resolve no host."""

import re
import subprocess


def title_after(page, script):
    """Runs the body of an async function once the page has loaded, and returns what it does."""
    probe = page.with_name("probe.html")
    run = f"onload = async () => document.title = await (async () => {{{script}}})()"
    probe.write_text(page.read_text() + f"<script>{run}</script>")
    command = ["chromium", "--headless", "--no-sandbox", "--disable-gpu"]
    command += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command += [f"--user-data-dir={page.parent}/profile", "--virtual-time-budget=5000"]
    shown = subprocess.run(
        [*command, "--dump-dom", probe.as_uri()], capture_output=True, text=True, timeout=120
    )
    return re.search("<title>(.*?)</title>", shown.stdout)[1]

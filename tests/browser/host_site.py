"""Someone else's site, on another origin, that embeds the banner."""

from tests.support.stand_in import QuietHandler, StandIn


class _Handler(QuietHandler):
    def do_GET(self):
        page, policy = self.server.pages.get(self.path, ("", None))
        self.send_response(200)
        self.send_header("Content-Type", "text/html; charset=utf-8")
        if policy:
            self.send_header("Content-Security-Policy", policy)
        self.end_headers()
        self.wfile.write(page.encode())


class HostSite(StandIn):
    def __init__(self):
        super().__init__(_Handler)
        self.pages = {}

    def embed(self, hearye_url, attributes="", head="", policy=None, lang="en"):
        """The address of a new page with the banner on it."""
        path = f"/{len(self.pages)}"
        script = f'<script async src="{hearye_url}/v1/announcements/widget.js" {attributes}>'
        page = f"""<!doctype html><html lang="{lang}"><title>Shop</title>{head}
            <body><main><h1>Shop</h1><p>Open every day.</p></main>{script}</script>"""
        self.pages[path] = page, policy
        return self.url + path

"""Where one version's nginx sends the released routes."""

import re
from contextlib import ExitStack, contextmanager

from tests.support.api import http_api
from tests.support.processes import require_program
from tests.support.stand_in import QuietHandler, StandIn


def misrouted(version, released, folder):
    require_program("nginx", "nginx")
    with ExitStack() as running:
        addresses = {
            f"{service.upper()}_ADDR": running.enter_context(_stand_in(service))
            for service in released["routes"]
        }
        proxy = running.enter_context(version.server("proxy", folder=folder, **addresses))
        api = http_api(proxy.wait_for_port().url)
        running.callback(api.client.close)

        breaks = [f"GET {page} is gone" for page in released["pages"] if api.get(page).is_error]
        for (method, path), wanted in _destinations(released["routes"]).items():
            if (reached := api.request(method, path).headers.get("Reached")) not in wanted:
                breaks.append(f"{method} {path} reaches {reached or 'no service'}")
        return breaks


def _destinations(routes):
    destinations = {}
    for service, rules in routes.items():
        destinations["GET", f"/health/{service}"] = [f"{service} /health"]
        for method, rule in rules:
            if rule != "/metrics":  # nginx does not pass /metrics on.
                path = re.sub("<.+?>", "7", rule)
                destinations.setdefault((method, path), []).append(f"{service} {path}")
    return destinations


@contextmanager
def _stand_in(service):
    """Answers every request with the service's name and the path that it was given."""

    class Handler(QuietHandler):
        def answer(self):
            self.send_response(204)
            self.send_header("Reached", f"{service} {self.path}")
            self.end_headers()

        do_GET = do_HEAD = do_OPTIONS = do_POST = do_PUT = do_PATCH = do_DELETE = answer

    with StandIn(Handler) as server:
        yield f"127.0.0.1:{server.server_port}"

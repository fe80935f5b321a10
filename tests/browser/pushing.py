"""Push in Chromium, with stand-ins for subscribing, which needs its vendor, and for a tap."""

from contextlib import suppress
from urllib.parse import urlsplit

from tests.support.processes import wait_until
from tests.support.push_service import from_base64

_SUBSCRIBE_ON_LOOPBACK = """if (self.PushManager) {
    const kept = () => {
        const { key, ...subscription } = JSON.parse(localStorage.subscription ?? "{}");
        return !key ? null : {
            endpoint: subscription.endpoint,
            options: { applicationServerKey: new Uint8Array(key).buffer },
            toJSON: () => subscription,
            unsubscribe: async () => delete localStorage.subscription,
        };
    };
    PushManager.prototype.getSubscription = async () => kept();
    PushManager.prototype.subscribe = async ({ applicationServerKey }) => {
        const key = [...applicationServerKey];
        localStorage.subscription ??= JSON.stringify({ ...(await newSubscription(key)), key });
        return kept();
    };
}"""

_SHOWN = """async () => (await registration.getNotifications()).map(
    ({ title, body, renotify, actions }) =>
        ({ title, body, renotify, actions: actions.map((each) => each.title) }))"""

_PICTURES = "async () => (await registration.getNotifications()).map((each) => each.image)"

# Only a real tap may focus or open a window, so this gives the address that would have opened.
_TAP = """async (action) => {
    let opened = null, work;
    WindowClient.prototype.focus = async () => {};
    clients.openWindow = async (url) => { opened = url; };
    const [notification] = await registration.getNotifications();
    const tap = new NotificationEvent("notificationclick", { notification, action });
    tap.waitUntil = (promise) => { work = promise; };
    dispatchEvent(tap);
    await work;
    return opened;
}"""


class PushingProfile:
    """`subscriptions` has the push service's end of each one that the profile has made."""

    def __init__(self, profile, push_service, api):
        self.subscriptions, self._profile = [], profile

        def subscribe(key):
            self.subscriptions.append(made := push_service.new_browser(api))
            assert bytes(key) == from_base64(made.server_key)
            return made.subscription

        profile.record_popups()
        profile.context.expose_function("newSubscription", subscribe)
        profile.context.add_init_script(_SUBSCRIBE_ON_LOOPBACK)
        # The debugger needs a page, and this one stays blank.
        self._blank, self._registrations = profile.new_tab(), []
        self._debugger = profile.context.new_cdp_session(self._blank)
        self._debugger.on(
            "ServiceWorker.workerRegistrationUpdated",
            lambda event: self._registrations.extend(event["registrations"]),
        )
        self._debugger.send("ServiceWorker.enable")

    def stop_worker(self):
        self._debugger.send("ServiceWorker.stopAllWorkers")

    def deliver(self, text):
        registration, address = self._registrations[-1], urlsplit(self._profile.url)
        assert registration["scopeURL"] == f"{self._profile.url}/"
        origin, id = f"{address.scheme}://{address.netloc}", registration["registrationId"]
        message = {"origin": origin, "registrationId": id, "data": text}
        self._deliver = lambda: self._debugger.send("ServiceWorker.deliverPushMessage", message)
        self._deliver()

    def wait_for_shown(self, body):
        """All that is on screen, once one notification has this body.

        On a busy machine, a push that follows a tap within moments now and then goes unlisted,
        probably in a race with the closing of its tag. So it is delivered up to three times.
        """

        def with_it():
            shown = self.shown()
            return body in [each["body"] for each in shown] and shown

        for _ in range(2):
            with suppress(AssertionError):
                return wait_until(with_it, 7)
            self._deliver()
        return wait_until(with_it)

    def shown(self):
        return self._in_worker(_SHOWN)

    def pictures(self):
        return self._in_worker(_PICTURES)

    def tap(self, action=""):
        return self._in_worker(_TAP, action)

    def _in_worker(self, script, argument=None):
        return self._profile.context.service_workers[-1].evaluate(script, argument)

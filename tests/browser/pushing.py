"""Push in Chromium, with stand-ins for subscribing, which needs its vendor, and for a tap."""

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

# Headless Chromium has no icon to look at, so this records each count that is put on it.
RECORD_BADGES = """{
    const real = navigator.setAppBadge.bind(navigator);
    self.badges = [];
    navigator.setAppBadge = (count) => (badges.push(count), real(count));
}"""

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
        self._logged, log = [], {"service": "notifications"}
        self._debugger.on(
            "BackgroundService.backgroundServiceEventReceived",
            lambda event: self._logged.append(event["backgroundServiceEvent"]["eventName"]),
        )
        self._debugger.send("BackgroundService.startObserving", log)
        self._debugger.send("BackgroundService.setRecording", {**log, "shouldRecord": True})

    def stop_worker(self):
        self._debugger.send("ServiceWorker.stopAllWorkers")

    def deliver(self, text):
        """Gives the worker one push, and returns all that is on screen once it has shown it."""
        registration, address = self._registrations[-1], urlsplit(self._profile.url)
        assert registration["scopeURL"] == f"{self._profile.url}/"
        origin, id = f"{address.scheme}://{address.netloc}", registration["registrationId"]
        message = {"origin": origin, "registrationId": id, "data": text}
        before = self._count_displayed()
        self._debugger.send("ServiceWorker.deliverPushMessage", message)
        # Chromium can lose a notification for good if `getNotifications` runs while it is being
        # shown. So this waits on the debugger's log, and asks for the list only afterwards.
        wait_until(lambda: self._count_displayed() > before, what=lambda: self._logged)
        return self._in_worker(_SHOWN)

    def _count_displayed(self):
        # Playwright hands over the debugger's events only during a call.
        self._blank.evaluate("0")
        return self._logged.count("Notification displayed")

    def record_badges(self):
        self._in_worker(f"() => {RECORD_BADGES}")

    def badges(self):
        return self._in_worker("badges")

    def pictures(self):
        return self._in_worker(_PICTURES)

    def tap(self, action=""):
        return self._in_worker(_TAP, action)

    def _in_worker(self, script, argument=None):
        return self._profile.context.service_workers[-1].evaluate(script, argument)

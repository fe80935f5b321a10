// The page is complete without this. It adds the reader's time zone, and Web Push.

const byId = (id) => document.getElementById(id);
const { root, tag, language, ...words } = byId("push").dataset;

function showLocalTimes() {
  const { lang } = document.documentElement;
  // A reader of en-GB has the labels of en, but writes dates in another order.
  const locale = navigator.languages.find((each) => each.split("-")[0] === lang) ?? lang;
  const format = new Intl.DateTimeFormat(locale, {
    ...{ year: "numeric", month: "short", day: "numeric" },
    ...{ hour: "numeric", minute: "2-digit", timeZoneName: "short" },
  });
  for (const time of document.querySelectorAll("time")) {
    time.title = time.textContent;
    time.textContent = format.format(new Date(time.dateTime));
  }
}

function nameLanguages() {
  for (const link of document.querySelector("footer")?.querySelectorAll("a") ?? []) {
    if (link.textContent !== link.lang) continue;
    try {
      link.textContent = new Intl.DisplayNames(link.lang, { type: "language" }).of(link.lang);
    } catch {
      // The tag stays, where this browser does not know it.
    }
  }
}

const scope = new URL(`${root}announcements/`, location.href).href;
const [start, stop, status] = ["push-start", "push-stop", "push-status"].map(byId);

async function ask(path, body) {
  const headers = { "Content-Type": "application/json" };
  const options = body && { method: "POST", headers, body: JSON.stringify(body) };
  const response = await fetch(`${root}v1/announcements/subscription${path}`, options);
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  return response;
}

async function currentSubscription() {
  const registration = await navigator.serviceWorker.getRegistration(scope);
  // The console's worker covers this address too, and its subscription is not this page's.
  return registration?.scope === scope ? registration.pushManager.getSubscription() : null;
}

// The server tells nobody what a browser follows, so the browser remembers. "" is everything.
function followed(subscription) {
  const { endpoint, tags } = JSON.parse(localStorage.getItem(scope)) ?? {};
  return subscription && endpoint === subscription.endpoint ? tags : [];
}

async function startWorker() {
  const registration = await navigator.serviceWorker.register(`${scope}worker.js`);
  while (!registration.active) {
    const worker = registration.installing ?? registration.waiting;
    if (!worker) throw new Error("the service worker could not be installed");
    await new Promise((resolve) => worker.addEventListener("statechange", resolve, { once: true }));
  }
  return registration;
}

async function subscribe() {
  // This comes first, because Safari asks only straight after a tap.
  if ((await Notification.requestPermission()) !== "granted") return words.blocked;
  const [{ pushManager }, answer] = await Promise.all([startWorker(), ask("/key")]);
  const text = (await answer.json()).public_key.replaceAll("-", "+").replaceAll("_", "/");
  const key = Uint8Array.from(atob(text), (each) => each.charCodeAt(0));
  // A subscription works with one key only, and blocks another from being made.
  const old = await pushManager.getSubscription();
  if (old && `${new Uint8Array(old.options.applicationServerKey)}` !== `${key}`) {
    await old.unsubscribe();
  }
  const made = await pushManager.subscribe({ userVisibleOnly: true, applicationServerKey: key });
  await ask("", { subscription: made, tag: tag || undefined, lang: language });
  const tags = [...new Set([...followed(made), tag])];
  localStorage.setItem(scope, JSON.stringify({ endpoint: made.endpoint, tags }));
}

async function unsubscribe() {
  const subscription = await currentSubscription();
  // If the server cannot be told, it learns from the push service at the next notice.
  if (subscription) await ask("/unsubscribe", { subscription }).catch(() => {});
  await subscription?.unsubscribe();
  localStorage.removeItem(scope);
}

async function showPush(problem) {
  const subscription = await currentSubscription();
  const tags = followed(subscription);
  const named = tags.includes("") ? words.everything : tags.join(", ");
  start.hidden = tags.includes("") || tags.includes(tag);
  stop.hidden = !subscription;
  status.textContent = problem ?? (named && `${words.on} ${named}`);
}

function onPress(button, work) {
  button.addEventListener("click", async () => {
    button.disabled = true;
    await showPush(await work().catch(() => words.failed));
    button.disabled = false;
    (button.hidden ? (button === start ? stop : start) : button).focus();
  });
}

showLocalTimes();
nameLanguages();
if ("serviceWorker" in navigator && "PushManager" in window && "Notification" in window) {
  onPress(start, subscribe);
  onPress(stop, unsubscribe);
  // A browser that blocks this site's storage cannot subscribe, and is offered no button.
  showPush().catch(() => {});
}

// Hearye's banner. Its options are in docs/banner.md.
(() => {
  const script = /** @type {HTMLScriptElement} */ (document.currentScript);
  const server = new URL(script.src.replace(/v1\/+announcements\/+widget\.js.*/, ""));
  const { position, theme } = script.dataset;
  const upcoming = ![undefined, "false"].includes(script.dataset.upcoming);
  const tag = script.dataset.tag?.trim().toLowerCase();

  const POLL_MS = 60000;
  const LABELS = {
    en: "Announcements|Starts|Update|Details|Dismiss|Info|Notice|Warning|Critical",
    de: "Mitteilungen|Beginnt|Neuer Stand|Details|Ausblenden|Info|Hinweis|Warnung|Kritisch",
    es: "Anuncios|Empieza|Actualización|Detalles|Cerrar|Información|Aviso|Advertencia|Crítico",
    fr: "Annonces|Début|Mise à jour|Détails|Fermer|Info|Avis|Avertissement|Critique",
    pt: "Comunicados|Começa|Atualização|Detalhes|Fechar|Informação|Aviso|Alerta|Crítico",
    ja: "お知らせ|開始予定|更新|詳細|閉じる|情報|通知|警告|重大",
    ar: "الإعلانات|يبدأ|تحديث|التفاصيل|إغلاق|معلومة|تنبيه|تحذير|حرج",
  };
  const STORAGE_KEY = `hearye-dismissed:${server}`;

  // An important rule on :host outranks even the page's important ones.
  // Sizes are in px, because the page decides what a rem is.
  const STYLES = `
    :host { all: initial !important; display: block !important }
    :host::before, :host::after { content: none !important }
    section {
      max-height: 50vh; overflow: auto;
      color-scheme: light dark; font: 14px/1.5 system-ui, sans-serif; overflow-wrap: anywhere;
    }
    .light { color-scheme: light }
    .dark { color-scheme: dark }
    .bottom { position: fixed; inset: auto 0 0; z-index: 2147483000 }
    article {
      --ink: light-dark(#3545c4, #a3aeff); --wash: light-dark(#ebeeff, #232947);
      display: flex; gap: 12px; align-items: start; padding: 8px; padding-inline-start: 16px;
      border-bottom: 1px solid color-mix(in srgb, var(--ink) 25%, transparent);
      background: var(--wash); color: light-dark(#191d2b, #e9ebf2);
    }
    [data-level="1"] { --ink: light-dark(#11683f, #72d6a3); --wash: light-dark(#e3f5ea, #173027) }
    [data-level="2"] { --ink: light-dark(#845000, #f0c168); --wash: light-dark(#fdf1d6, #352b16) }
    [data-level="3"] { --ink: light-dark(#b02333, #ff9ca4); --wash: light-dark(#fde9eb, #3c1e25) }
    .text {
      display: flex; flex: 1; flex-wrap: wrap; gap: 2px 10px; align-items: baseline;
      min-width: 0; padding: 4px 0;
    }
    .level {
      padding: 2px 9px; border-radius: 12px; font-size: 12px; font-weight: 600;
      background: var(--ink); color: light-dark(#fff, #14161d);
    }
    strong { margin-inline-start: 6px }
    .update {
      display: flex; flex-wrap: wrap; gap: 0 10px; align-items: baseline; width: 100%;
      margin-top: 6px; padding-inline-start: 10px; border-inline-start: 2px solid #8886;
    }
    time { color: var(--ink); font-size: 13px; font-weight: 600 }
    .content { min-width: 0 }
    .content:has(> * + *, > :not(p)) { width: 100% }
    .content * { margin: 0; font-size: inherit }
    .content > * + * { margin-top: 6px }
    ul, ol { padding-inline-start: 20px }
    pre, table { display: block; overflow-x: auto; scrollbar-width: thin }
    table { border-collapse: collapse }
    thead, tbody { white-space: nowrap }
    th, td { padding: 3px 9px; border: 1px solid #8886 }
    th:not([align]) { text-align: start }
    a { color: var(--ink) }
    button {
      flex: none; width: 30px; height: 30px; padding: 0; border: 0; border-radius: 6px;
      background: none; color: inherit; font: 20px/1 system-ui, sans-serif; cursor: pointer;
    }
    button:hover { background: #8883 }
    :focus-visible { outline: 2px solid var(--ink) }
  `;

  let live = new Map();
  // The open socket's announcements, by id. They overrule a poll's answer, which may be older.
  let streamed = null;
  let dismissed = [];
  let lang, words, socket, nextStart;
  let failures = 0;
  let latestPoll = 0;
  const cards = new Map();

  function make(name, className, ...children) {
    const element = document.createElement(name);
    element.className = className;
    element.append(...children);
    return element;
  }

  const region = make("section", `${position ?? ""} ${theme ?? ""}`);
  region.setAttribute("aria-live", "polite");

  function readLanguage() {
    const given = script.dataset.lang || document.documentElement.lang;
    lang = given.replace("_", "-").match(/^[a-z]{2,3}(-[a-z]{4})?(-[a-z]{2})?\b/i)?.[0];
    const base = lang?.toLowerCase().split("-")[0];
    region.lang = LABELS[base] ? base : "en";
    const [name, starts, update, details, close, ...levels] = LABELS[region.lang].split("|");
    words = { starts, update, details, close, levels };
    region.setAttribute("aria-label", name);
  }

  function query(more) {
    const options = Object.entries({ render: "html", lang, upcoming, ...more });
    return new URLSearchParams(options.filter(([, value]) => value));
  }

  const isAhead = (each) =>
    upcoming && !!each.announce_at && Date.parse(each.start_at) > Date.now();

  // An announcement is hidden while its last version is dismissed. An edit, its start or a new
  // update changes that version, and so brings it back.
  function versionsOf(announcement) {
    const { id, title, content, level, start_at, end_at, updates = [] } = announcement;
    let hash = 0;
    for (const character of JSON.stringify([title, content, level, start_at, end_at])) {
      hash = (Math.imul(hash, 31) + character.codePointAt(0)) | 0;
    }
    const version = `${id}:${hash}${isAhead(announcement) ? "+" : ""}`;
    return [version, ...updates.map((each) => `${version}:${each.id}`)];
  }

  function recallDismissed() {
    try {
      dismissed = [...new Set([...JSON.parse(localStorage[STORAGE_KEY]), ...dismissed])];
    } catch {
      // Nothing is stored, or storage is blocked.
    }
  }

  function dismiss(announcement) {
    dismissed.push(...versionsOf(announcement));
    try {
      localStorage[STORAGE_KEY] = JSON.stringify(dismissed.slice(-200));
    } catch {
      // It stays dismissed for as long as this page is open.
    }
    draw();
    region.querySelector("button")?.focus();
  }

  // The server fills a missing title with the content's first line, perhaps shortened.
  function repeatsTitle({ title, content }) {
    const line = (content ?? "").trim().split("\n")[0].trim();
    return line === title || (title.endsWith("…") && line.startsWith(title.slice(0, -1)));
  }

  function bodyOf({ content, content_html }) {
    const body = make("div", "content");
    try {
      body.innerHTML = content_html ?? ""; // Sanitised by the server.
    } catch {
      body.textContent = content; // The page requires Trusted Types.
    }
    for (const block of body.children) block.dir = "auto";
    for (const wide of body.querySelectorAll("pre, table")) wide.tabIndex = 0;
    return body;
  }

  function dated(label, moment) {
    const when = new Date(moment).toLocaleString(lang, {
      month: "short", day: "numeric", hour: "numeric", minute: "2-digit", timeZoneName: "short",
    });
    return make("time", "", make("bdi", "", `${label} · ${when}`));
  }

  function cardFor(announcement) {
    const { id, title, level, start_at, updates = [] } = announcement;
    const body = bodyOf(announcement);
    const heading = repeatsTitle(announcement) ? "" : make("strong", "", title);
    const label = make("span", "level", words.levels[level]);
    const lead = make("div", "", label, " ", heading);
    const start = isAhead(announcement) ? dated(words.starts, start_at) : "";
    const thread = updates
      .slice(-3)
      .reverse()
      .map((each) => make("div", "update", dated(words.update, each.created_at), bodyOf(each)));
    const link = make("a", "", words.details);
    link.href = `${server}announcements/${id}${lang ? `?lang=${lang}` : ""}`;
    const text = make("div", "text", lead, start, body, link, ...thread);
    const close = make("button", "", "×");
    close.setAttribute("aria-label", `${words.close}: ${title}`);
    close.onclick = () => dismiss(announcement);
    const card = make("article", "", text, close);
    card.dataset.level = level;
    // The card takes its direction from the first text that has none of its own.
    label.dir = card.dir = "auto";
    if (heading) heading.lang = announcement.lang ?? "";
    else body.firstElementChild?.removeAttribute("dir");
    body.lang = announcement.lang ?? "";
    return card;
  }

  // Cards that stay are not touched, or a screen reader would read them out again.
  function draw() {
    recallDismissed();
    const wanted = [...live.values()].filter((each) => each && (!tag || each.tags.includes(tag)));
    const shown = new Map(
      wanted
        .filter((each) => !dismissed.includes(versionsOf(each).pop()))
        .sort((one, other) => other.level - one.level || other.id - one.id)
        .sort((one, other) => +isAhead(one) - +isAhead(other))
        .map((each) => [JSON.stringify([lang, versionsOf(each), each.updates]), each]),
    );
    const waits = wanted.filter(isAhead).map((each) => Date.parse(each.start_at) - Date.now());
    clearTimeout(nextStart);
    if (waits.length) nextStart = setTimeout(draw, Math.min(POLL_MS, ...waits));
    for (const [version, card] of cards) {
      if (shown.has(version)) continue;
      card.remove();
      cards.delete(version);
    }
    [...shown].forEach(([version, announcement], index) => {
      if (cards.has(version)) return;
      cards.set(version, cardFor(announcement));
      region.insertBefore(cards.get(version), region.children[index] ?? null);
    });
  }

  async function poll() {
    const thisPoll = ++latestPoll;
    try {
      const list = `${server}v1/announcements?${query({ tag })}`;
      const response = await fetch(list, { cache: "no-cache" });
      const listed = (await response.json()).map((each) => [each.id, each]);
      if (thisPoll === latestPoll) live = new Map([...listed, ...(streamed ?? [])]);
    } catch {
      // While the server is down, each announcement stays until its end time.
      for (const [id, each] of live) if (Date.parse(each?.end_at) <= Date.now()) live.delete(id);
    }
    draw();
  }

  function listen() {
    socket = new WebSocket(`${server.href.replace("http", "ws")}ws/announcements?${query()}`);
    socket.onopen = () => {
      failures = 0;
      streamed = new Map();
      poll(); // The socket does not say what was removed before it opened.
    };
    socket.onmessage = ({ data }) => {
      const { announcement, id = announcement?.id } = JSON.parse(data);
      streamed.set(id, announcement);
      live.set(id, announcement);
      draw();
    };
    socket.onclose = () => {
      streamed = null;
      setTimeout(listen, Math.min(1000 * 2 ** failures++, 5 * POLL_MS) * (1 + Math.random()));
    };
  }

  function start() {
    const host = document.createElement("hearye-banner");
    const shadow = host.attachShadow({ mode: "open" });
    // Unlike a style element, a constructed sheet needs nothing from the page's style-src.
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(STYLES);
    shadow.adoptedStyleSheets = [sheet];
    shadow.append(region);
    document.body.prepend(host);

    readLanguage();
    new MutationObserver(() => {
      const before = lang;
      readLanguage();
      if (lang === before) return;
      socket?.close(); // It opens again in the new language.
      streamed = null;
      poll();
    }).observe(document.documentElement, { attributeFilter: ["lang"] });

    const pollIfNeeded = () => streamed || document.hidden || poll();
    setInterval(pollIfNeeded, POLL_MS);
    document.addEventListener("visibilitychange", pollIfNeeded);
    addEventListener("storage", ({ key }) => key === STORAGE_KEY && draw());
    poll();
    try {
      listen();
    } catch {
      // Some browsers throw when the page's policy forbids the socket. Polling goes on.
    }
  }

  if (document.body) start();
  else document.addEventListener("DOMContentLoaded", start);
})();

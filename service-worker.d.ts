// What the service workers use and @types/serviceworker lacks.

// That package types `self` as the scope of any worker, which lacks these events.
interface WorkerGlobalScopeEventMap {
  notificationclick: NotificationEvent;
  push: PushEvent;
}

// That package leaves out the options that only some browsers support.
interface NotificationOptions {
  actions?: { action: string; title: string }[];
  image?: string;
  renotify?: boolean;
}

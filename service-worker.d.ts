// What the service workers use and @types/serviceworker lacks.

// It types `self` as any worker's scope, which has no such events.
interface WorkerGlobalScopeEventMap {
  notificationclick: NotificationEvent;
  push: PushEvent;
}

// It leaves out what only some browsers support.
interface NotificationOptions {
  actions?: { action: string; title: string }[];
  image?: string;
  renotify?: boolean;
}

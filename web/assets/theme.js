import { onChangeInAnotherTab, recall, remember } from "./storage.js";

export const chosenTheme = () => recall("theme") ?? "system";

export function applyTheme() {
  document.documentElement.dataset.theme = chosenTheme();
}

export function chooseTheme(theme) {
  remember("theme", theme);
  applyTheme();
}

onChangeInAnotherTab("theme", applyTheme);

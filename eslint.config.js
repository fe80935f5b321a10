import js from "@eslint/js";
import globals from "globals";

const WORKERS = ["web/sw.js", "services/**/worker.js"];

export default [
  // hearye/bundled/ links to web/, and the others hold copies or other people's code.
  { ignores: [".venv/", "build/", "data/", "hearye/bundled/"] },
  js.configs.recommended,
  {
    files: ["web/**/*.js", "services/**/*.js"],
    ignores: WORKERS,
    languageOptions: { globals: globals.browser },
  },
  { files: WORKERS, languageOptions: { globals: globals.serviceworker } },
  // These are not loaded as modules, so an import would stop them.
  {
    files: [...WORKERS, "web/widget.js", "web/assets/docs.js"],
    languageOptions: { sourceType: "script" },
  },
  { files: ["tests/**/*.mjs"], languageOptions: { globals: globals.nodeBuiltin } },
];

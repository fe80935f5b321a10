"""The console, the banner and the API's viewer, in Chromium against a running stack."""

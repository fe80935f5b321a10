/* global SwaggerUIBundle */

// The validator is off because it would send this document's address to another host.
// @ts-expect-error: docs.html loads Swagger UI, which comes without types.
SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#api",
  validatorUrl: null,
  deepLinking: true,
  filter: true,
});

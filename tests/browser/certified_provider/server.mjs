// oidc-provider on loopback. It has pages of its own here, since the built-in ones load a web font.

import { generateKeyPairSync, randomUUID } from "node:crypto";
import Provider from "oidc-provider";

const { OIDC_ISSUER, OIDC_CLIENT_ID, OIDC_CLIENT_SECRET, REDIRECT_URL } = process.env;
const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
const GROUPS = { ada: ["staff", "ops"] };

const provider = new Provider(OIDC_ISSUER, {
  clients: [
    {
      client_id: OIDC_CLIENT_ID,
      client_secret: OIDC_CLIENT_SECRET,
      redirect_uris: [REDIRECT_URL],
      id_token_signed_response_alg: "ES256",
    },
  ],
  jwks: { keys: [privateKey.export({ format: "jwk" })] },
  cookies: { keys: [randomUUID()] },
  pkce: { required: () => true },
  claims: { openid: ["sub"], profile: ["preferred_username"], email: ["email"], groups: ["groups"] },
  features: { devInteractions: { enabled: false } },
  findAccount: (_, name) => ({
    accountId: name,
    claims: () => ({ sub: name, preferred_username: name, groups: GROUPS[name] }),
  }),
  renderError(context, details) {
    context.body = details;
  },
});

provider.use(async (context, next) => {
  if (!context.path.startsWith("/interaction/")) return next();
  const { prompt, params, session } = await provider.interactionDetails(context.req, context.res);
  const accountId = prompt.name === "login" ? context.query.name : session.accountId;
  if (!accountId) {
    context.body = `<!doctype html><title>Provider</title><link rel="icon" href="data:,">
      <form><label>Name <input name="name"></label><button>Continue</button></form>`;
    return;
  }
  const grant = new provider.Grant({ accountId, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  const result = { login: { accountId }, consent: { grantId: await grant.save() } };
  context.redirect(await provider.interactionResult(context.req, context.res, result));
});

const { hostname, port } = new URL(OIDC_ISSUER);
provider.listen(Number(port), hostname);

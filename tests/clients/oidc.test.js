// A back end's stock libraries, which are given nothing but the issuer's URL and the app's id.
const { passmux, person } = require('./support');
const assert = require('node:assert/strict');
const { test } = require('node:test');
const { setTimeout: sleep } = require('node:timers/promises');
const { AuthenticationClient } = require('authing-node-sdk');
const { AuthenticationClient: OlderClient } = require('authing-js-sdk');
const jose = require('jose');

const { TEST_PLAIN: url, TEST_PLAIN_DATA: data } = process.env;
const issuer = `${url}/oidc`;
const appId = 'test-app';

async function setUp() {
  const user = person();
  passmux(data, ['user', 'add', user.name, '--id', user.name, '--email', user.email, '--password-stdin'], user.password);
  const openid = await import('openid-client');
  const execute = [openid.allowInsecureRequests, openid.enableNonRepudiationChecks];
  const config = await openid.discovery(new URL(issuer), appId, undefined, openid.ClientSecretBasic('test-secret'), { execute });
  const found = config.serverMetadata();
  const keys = jose.createRemoteJWKSet(new URL(found.jwks_uri));
  const verify = async (token) => (await jose.jwtVerify(token, keys, { issuer: found.issuer, audience: appId })).payload;
  const app = new AuthenticationClient({ appHost: url, appId, appSecret: 'test-secret' });
  const signIn = async () => (await app.signInByUsernamePassword({ username: user.name, password: user.password })).data;
  return { user, openid, config, keys, verify, signIn };
}

test('openid-client and jose verify the tokens before and after a refresh and a rotation of the keys', async () => {
  const { user, openid, config, verify, signIn } = await setUp();
  const check = async ({ access_token, id_token }) => {
    const [access, id] = [await verify(access_token), await verify(id_token)];
    assert.deepEqual([access.sub, access.scope.split(' ')[0], id.sub, id.email], [user.name, 'openid', user.name, user.email]);
    assert.equal((await openid.fetchUserInfo(config, access_token, user.name)).email, user.email);
    assert.equal((await openid.tokenIntrospection(config, access_token)).active, true);
  };
  // The library itself checks the new ID token's signature, issuer and audience.
  const refresh = async (tokens) => {
    const next = await openid.refreshTokenGrant(config, tokens.refresh_token);
    assert.equal(next.claims().sub, user.name);
    await check(next);
    return next;
  };
  const keyOf = (tokens) => jose.decodeProtectedHeader(tokens.access_token).kid;

  const first = await signIn();
  await check(first);
  const second = await refresh(first);

  passmux(data, ['keys', 'rotate']);
  for (let tries = 0; tries < 200 && keyOf(await signIn()) === keyOf(first); tries++) await sleep(500);
  await check(second);
  const third = await refresh(second);
  assert.notEqual(keyOf(third), keyOf(first));

  await openid.tokenRevocation(config, third.refresh_token);
  assert.equal((await openid.tokenIntrospection(config, third.access_token)).active, false);
});

test('jose verifies the one token of the older API in the same way', async () => {
  const { user, verify } = await setUp();
  const { token } = await new OlderClient({ appId, appHost: url, host: url }).loginByEmail(user.email, user.password);
  const claims = await verify(token);
  assert.deepEqual([claims.sub, claims.email, claims.data], [user.name, user.email, { id: user.name, appId }]);
});

test('no published key verifies a refresh token, however lax the verifier is', async () => {
  const { keys, signIn } = await setUp();
  const tokens = await signIn();
  await jose.jwtVerify(tokens.access_token, keys);
  await assert.rejects(jose.jwtVerify(tokens.refresh_token, keys), { code: 'ERR_JOSE_NOT_SUPPORTED' });
});

// Each vendor's client signs in at the old service, reads the profile and signs out. Then it signs
// in at a Passmux that adopts from there, which has to make the same requests.
const { addUser } = require('./support');
const { program, underNode } = require('./cloudbase-app');
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { test } = require('node:test');
const { AuthenticationClient } = require('authing-node-sdk');
const { AuthenticationClient: OlderClient } = require('authing-js-sdk');

const { TEST_RECORDER: old, TEST_MOVED: moved, TEST_RECORDING: recording } = process.env;

// What the HTTP library adds, and what only says which library that is.
const INCIDENTAL = /^(host|connection|content-length|accept.*|user-agent|sec-.*|x-sdk-version|x-request-id|x-passmux-via)$/;

// The requests that `journey` causes at the old service, with each token and random value masked.
async function recorded(journey) {
  fs.writeFileSync(recording, '');
  await journey();
  const lines = fs.readFileSync(recording, 'utf8').replace(/eyJ[\w.-]+/g, 'TOKEN').trim().split('\n');
  return lines.map((line) => {
    const { method, target, headers, body } = JSON.parse(line);
    const kept = Object.fromEntries(Object.entries(headers).filter(([name]) => !INCIDENTAL.test(name)));
    const fields = body.startsWith('{') ? JSON.parse(body) : Object.fromEntries(new URLSearchParams(body));
    return { method, target, headers: kept, fields };
  });
}

const python = (origin, user, ...steps) =>
  execFileSync('python', [`${__dirname}/visit.py`, origin, JSON.stringify(user), ...steps], {
    env: { ...process.env, PYTHONPATH: `${__dirname}/loopback` },
  });

for (const method of ['client_secret_post', 'client_secret_basic', 'none']) {
  test(`we ask Authing as authing-node-sdk does (${method})`, async () => {
    const user = addUser();
    const options = { scope: 'openid profile username email phone' };
    const signIn = async (appHost) => {
      const methods = { tokenEndPointAuthMethod: method, revocationEndPointAuthMethod: method };
      const client = new AuthenticationClient({ appHost, appId: 'test-app', appSecret: 'test-secret', ...methods });
      const { data } = await client.signInByEmailPassword({ email: user.email, password: user.password, options });
      return { client, token: data.access_token };
    };
    const theirs = await recorded(async () => {
      const { client, token } = await signIn(old);
      client.setAccessToken(token);
      await client.getProfile({ withCustomData: true });
      client.setAccessToken(undefined);
      await client.revokeToken(token);
    });
    // The SDK spells out the flags that are off by default.
    theirs[1].target = theirs[1].target.replace(/&with\w+=false/g, '');
    assert.deepEqual(await recorded(() => signIn(moved)), theirs);
  });
}

test("we ask Authing's older API as authing-js-sdk does", async () => {
  const user = addUser();
  const signIn = async (host) => {
    const client = new OlderClient({ appId: 'test-app', appHost: host, host });
    assert.equal((await client.loginByEmail(user.email, user.password)).id, user.id);
    return client;
  };
  const theirs = await recorded(async () => {
    const client = await signIn(old);
    await client.getCurrentUser();
    await client.logout();
  });
  // Each selects its own fields and makes its own ciphertext, and only the SDK sends its options and version.
  const gist = ({ method, target, headers, fields: { query, variables } }) => ({
    request: `${method} ${target} ${/{\s*(\w+)/.exec(query ?? '')?.[1]}`,
    headers: [headers['x-authing-app-id'], headers.authorization],
    input: [variables?.input?.email, typeof variables?.input?.password],
  });
  assert.deepEqual((await recorded(() => signIn(moved))).map(gist), theirs.map(gist));
});

test('we ask CloudBase as its SDK does', async () => {
  const user = addUser();
  const visit = (origin, signsOut) => recorded(() => underNode(program('visit', user, { signsOut }, origin)));
  const [theirs, ours] = [await visit(old, true), await visit(moved, false)];
  for (const { headers } of [...theirs, ...ours]) headers['x-device-id'] &&= 'DEVICE';
  assert.deepEqual(ours, theirs);
});

test('we ask Keystone as python-keystoneclient does', async () => {
  const user = addUser();
  const theirs = await recorded(() => python(old, user, 'keystone', 'all'));
  const ours = await recorded(() => python(moved, user, 'keystone'));
  // The exchanges for the user's roles are made side by side.
  const scope = ({ fields }) => Object.keys(fields.auth?.scope ?? {}).join();
  const byScope = (requests) => requests.toSorted((a, b) => scope(a).localeCompare(scope(b)));
  assert.deepEqual(byScope(ours), byScope(theirs));
});

test('we ask Quectel as landbook-api does', async () => {
  const user = addUser();
  const theirs = await recorded(() => python(old, user, 'quectel', 'all'));
  const ours = await recorded(() => python(moved, user, 'quectel'));
  // It has no sign-out.
  assert.deepEqual(ours, [...theirs, { ...theirs[1], method: 'DELETE', target: '/v2/enduser/enduserapi/userLogout' }]);
});

const { encrypt } = require('./support');
const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const { test } = require('node:test');
const { AuthenticationClient, ManagementClient } = require('authing-node-sdk');

const { TEST_MANAGED: host, TEST_MANAGED_DATA: data, TEST_PASSMUX: passmux } = process.env;
const keys = (...words) => JSON.parse(execFileSync(passmux, ['keys', 'access', ...words, '--json', '--data', data], { stdio: 'pipe' }));
const connect = ({ id, secret }) => new ManagementClient({ host, accessKeyId: id, accessKeySecret: secret });
const codes = (reply) => [reply.statusCode, reply.apiCode];

async function ok(call) {
  const reply = await call;
  assert.equal(reply.statusCode, 200, reply.message);
  return reply.data;
}

test('the ManagementClient takes a user from creation to deletion', async () => {
  const client = connect(keys('add'));
  const app = new AuthenticationClient({ appHost: host, appId: 'test-app', appSecret: 'test-secret' });
  const signIn = (password) => app.signInByUsernamePassword({ username: 'li wei&=', password });
  const { sm2 } = await app.getSystemInfo();
  const made = await ok(
    client.createUser({
      username: 'li wei&=',
      email: 'li+wei@example.com',
      nickname: '李伟 "😀"\n',
      photo: undefined,
      company: null,
      customData: { zebra: 1.5, apple: ['é', { 10: true, 9: null }] },
      password: encrypt.sm2('OldDemo123!@#', sm2.publicKey),
      options: { passwordEncryptType: 'sm2' },
    }),
  );
  const { userId } = made;
  assert.deepEqual(codes(await client.createUser({ email: 'LI+WEI@example.com' })), [400, 2200]);
  assert.deepEqual(await ok(client.getUser({ userId })), made);
  assert.deepEqual(await ok(client.getUser({ userId: made.email, userIdType: 'email' })), made);
  assert.deepEqual(await ok(client.getUser({ userId: made.username, userIdType: 'username' })), made);
  assert.deepEqual(await ok(client.listUsers({ keywords: '李伟' })), { totalCount: 1, list: [made] });

  app.setAccessToken((await ok(signIn('OldDemo123!@#'))).access_token);
  assert.deepEqual(await ok(client.kickUsers({ userId, appIds: ['test-app'] })), { success: true });
  assert.deepEqual(codes(await app.getProfile({})), [401, 2020]);

  await ok(client.updateUser({ userId, status: 'Suspended', password: 'NewDemo456$%^' }));
  assert.deepEqual(codes(await signIn('NewDemo456$%^')), [403, 2333]);
  const advancedFilter = [{ field: 'status', operator: 'EQUAL', value: 'Suspended' }];
  for (const list of [client.listUsers({ advancedFilter }), client.listUsersLegacy({ status: 'Suspended' })]) {
    assert.deepEqual((await ok(list)).list.map((user) => user.userId), [userId]);
  }
  await ok(client.updateUser({ userId, status: 'Activated' }));
  await ok(signIn('NewDemo456$%^'));

  assert.deepEqual(await ok(client.deleteUsersBatch({ userIds: [userId] })), { success: true });
  assert.deepEqual(codes(await client.getUser({ userId })), [404, 2004]);
});

test('the ManagementClient is refused with a wrong secret, and once its key is removed', async () => {
  const key = keys('add');
  // The SDK signs the first of these without a question mark, and the second with one.
  for (const body of [{}, { keywords: undefined }]) await ok(connect(key).listUsers(body));
  assert.deepEqual(codes(await connect({ ...key, secret: 'wrong' }).listUsers({})), [401, 2020]);
  keys('remove', key.id);
  assert.deepEqual(codes(await connect(key).listUsers({})), [401, 2020]);
});

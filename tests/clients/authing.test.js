const { url, addUser, encrypt, takeCode } = require('./support');
const assert = require('node:assert/strict');
const { test } = require('node:test');
const { AuthenticationClient } = require('authing-node-sdk');

async function connect(user, passwordEncryptType) {
  const client = new AuthenticationClient({ appHost: url, appId: 'test-app', appSecret: 'test-secret' });
  const key = (await client.getSystemInfo())[passwordEncryptType]?.publicKey;
  const seal = (text) => encrypt[passwordEncryptType](text, key);
  return {
    client,
    seal,
    signIn: (password) =>
      client.signInByUsernamePassword({ username: user.name, password: seal(password), options: { passwordEncryptType } }),
    change: (from, to) => client.updatePassword({ oldPassword: seal(from), newPassword: seal(to), passwordEncryptType }),
  };
}

const codes = (reply) => [reply.statusCode, reply.apiCode];
const OK = [200, undefined];

for (const type of ['none', 'rsa', 'sm2']) {
  test(`authing-node-sdk goes from sign-in to sign-out (${type})`, async () => {
    const user = addUser();
    const { client, signIn, change } = await connect(user, type);
    const first = (await signIn(user.password)).data;
    assert.equal((await client.parseIDToken(first.id_token)).aud, 'test-app');
    const tokens = await client.getNewAccessTokenByRefreshToken(first.refresh_token);
    assert.notEqual(tokens.refresh_token, first.refresh_token);
    assert.equal((await client.parseAccessToken(tokens.access_token)).sub, user.id);
    client.setAccessToken(tokens.access_token);
    const profile = (await client.getProfile({ withCustomData: true })).data;
    assert.deepEqual([profile.userId, profile.username, profile.email], [user.id, user.name, user.email]);

    assert.deepEqual(codes(await change('not the password', user.next)), [403, 2203]);
    assert.deepEqual(codes(await change(user.password, 'weak')), [400, 2029]);
    assert.deepEqual(codes(await change(user.password, user.next)), OK);
    assert.deepEqual(codes(await client.getProfile({})), OK);

    await client.revokeToken(tokens.refresh_token);
    assert.deepEqual(codes(await client.getProfile({})), [401, 2020]);
    await assert.rejects(client.getNewAccessTokenByRefreshToken(tokens.refresh_token));
    assert.deepEqual(codes(await signIn(user.password)), [403, 2333]);
    assert.deepEqual(codes(await signIn(user.next)), OK);
  });

  test(`authing-node-sdk resets a forgotten password (${type})`, async () => {
    const user = addUser();
    const { client, seal, signIn } = await connect(user, type);
    assert.deepEqual(codes(await client.sendEmail({ channel: 'CHANNEL_RESET_PASSWORD', email: user.email })), OK);
    const emailPassCodePayload = { email: user.email, passCode: await takeCode(user.email) };
    const verified = await client.verifyResetPasswordRequest({ verifyMethod: 'EMAIL_PASSCODE', emailPassCodePayload });
    const { passwordResetToken } = verified.data;
    const reset = (password) => client.resetPassword({ passwordResetToken, password: seal(password), passwordEncryptType: type });
    assert.deepEqual(codes(await reset('weak')), [400, 2029]);
    assert.deepEqual((await reset(user.next)).data, { success: true });
    assert.deepEqual(codes(await signIn(user.password)), [403, 2333]);
    assert.deepEqual(codes(await signIn(user.next)), OK);
  });
}

// The vendors' SDKs, from sign-up to deletion.
const { encrypt, person, takeCode, withChromium } = require('./support');
const { program, underNode } = require('./cloudbase-app');
const assert = require('node:assert/strict');
const { test } = require('node:test');
const { AuthenticationClient } = require('authing-node-sdk');

const url = process.env.TEST_OPEN;
const code = (to) => takeCode(to, process.env.TEST_OPEN_DATA);

const inChromium = (source) =>
  withChromium(async (page, site) => {
    await page.exposeFunction('takeCode', code);
    await page.goto(site);
    return page.evaluate(source);
  });

for (const [where, run] of [['under Node', (source) => underNode(source, code)], ['in Chromium', inChromium]]) {
  test(`the CloudBase SDK goes from sign-up to deletion ${where}`, async () => {
    const user = person();
    assert.deepEqual(await run(program('life', user, {}, url)), {
      taken: [false, true, false],
      signedUp: [user.email, 'First', true],
      edited: ['小 <b>K</b>', 'FEMALE', 'https://img.example/k.png'],
      moved: user.nextEmail,
      numberWasUser: false,
      returned: [true, `+86 ${user.phone}`, 'zh-CN'],
      byOldAddress: 'invalid_username_or_password',
      wrongPassword: 'invalid_password',
      afterDeletion: 'invalid_username_or_password',
    });
  });
}

async function must(request) {
  const reply = await request;
  assert.deepEqual([reply.statusCode, reply.apiCode], [200, undefined], reply.message);
  return reply.data;
}

function authing() {
  const client = new AuthenticationClient({ appHost: url, appId: 'test-app', appSecret: 'test-secret' });
  const mailed = (channel, email) => must(client.sendEmail({ channel: `CHANNEL_${channel}`, email })).then(() => code(email));
  const texted = (channel, phoneNumber) => must(client.sendSms({ channel: `CHANNEL_${channel}`, phoneNumber })).then(() => code(`+86${phoneNumber}`));
  return { client, mailed, texted };
}

test('authing-node-sdk goes from a sign-up by password to deletion', async () => {
  const [user, { client, mailed, texted }] = [person(), authing()];
  const password = encrypt.sm2(user.password, (await client.getSystemInfo()).sm2.publicKey);
  const options = { passwordEncryptType: 'sm2' };
  const made = await must(client.signUpByEmailPassword({ email: user.email, password, options, profile: { nickname: 'First' } }));
  assert.deepEqual([made.email, made.emailVerified, made.nickname, made.userSourceType], [user.email, false, 'First', 'register']);
  assert.equal((await client.signUpByEmailPassword({ email: user.email.toUpperCase(), password: user.next })).apiCode, 2200);
  const tokens = await must(client.signInByEmailPassword({ email: user.email, password: user.password }));
  client.setAccessToken(tokens.access_token);

  const edited = await must(client.updateProfile({ nickname: '小K', gender: 'F', username: user.name, customData: { plan: 2 } }));
  assert.deepEqual([edited.nickname, edited.gender, edited.username, edited.customData], ['小K', 'F', user.name, { plan: 2 }]);
  const claims = await client.getUserInfoByAccessToken(tokens.access_token);
  assert.deepEqual([claims.sub, claims.nickname, claims.email], [made.userId, '小K', user.email]);
  const live = await client.introspectToken(tokens.refresh_token);
  assert.deepEqual([live.active, live.sub, live.client_id], [true, made.userId, 'test-app']);

  const emailPassCodePayload = { newEmail: user.nextEmail, newEmailPassCode: await mailed('UPDATE_EMAIL', user.nextEmail) };
  const { updateEmailToken } = await must(client.verifyUpdateEmailRequest({ verifyMethod: 'EMAIL_PASSCODE', emailPassCodePayload }));
  await must(client.updateEmail({ updateEmailToken }));
  await must(client.bindPhone({ phoneNumber: user.phone, passCode: await texted('BIND_PHONE', user.phone) }));
  const phonePassCodePayload = { newPhoneNumber: user.nextPhone, newPhonePassCode: await texted('BIND_PHONE', user.nextPhone) };
  const { updatePhoneToken } = await must(client.verifyUpdatePhoneRequest({ verifyMethod: 'PHONE_PASSCODE', phonePassCodePayload }));
  await must(client.updatePhone({ updatePhoneToken }));
  const moved = await must(client.getProfile({}));
  assert.deepEqual([moved.email, moved.emailVerified, moved.phone], [user.nextEmail, true, user.nextPhone]);
  await must(client.unbindPhone({ passCode: await texted('UNBIND_PHONE', user.nextPhone) }));
  const security = await must(client.getSecurityLevel());
  assert.deepEqual([security.passwordSet, security.emailBinded, security.phoneBinded], [true, true, false]);

  await must(client.updatePassword({ oldPassword: user.password, newPassword: user.next }));
  const isValid = async (password) => (await must(client.validatePassword({ username: user.name, password }))).valid;
  assert.deepEqual([await isValid(user.password), await isValid(user.next)], [false, true]);

  const proof = { passCode: await mailed('DELETE_ACCOUNT', user.nextEmail) };
  const { deleteAccountToken } = await must(client.verifyDeleteAccountRequest({ verifyMethod: 'EMAIL_PASSCODE', emailPassCodePayload: proof }));
  assert.deepEqual(await must(client.deleteAccount({ deleteAccountToken })), { success: true });
  assert.deepEqual([(await client.getProfile({})).apiCode, await isValid(user.next)], [2020, false]);
  assert.deepEqual(await client.introspectToken(tokens.refresh_token), { active: false });
});

test('authing-node-sdk signs up and in by codes', async () => {
  const [user, { client, mailed, texted }] = [person(), authing()];
  const made = await must(client.signUpByPhoneCode({ phone: user.phone, passCode: await texted('REGISTER', user.phone) }));
  assert.deepEqual([made.phone, made.phoneVerified], [user.phone, true]);
  const idOf = async (signIn) => (await client.parseAccessToken((await must(signIn)).access_token)).sub;
  assert.equal(await idOf(client.signInByPhonePassCode({ phone: user.phone, passCode: await texted('LOGIN', user.phone) })), made.userId);

  const stranger = { email: user.email, passCode: await mailed('LOGIN', user.email) };
  assert.equal((await client.signInByEmailPassCode(stranger)).apiCode, 2004);
  assert.notEqual(await idOf(client.signInByEmailPassCode({ ...stranger, options: { autoRegister: true } })), made.userId);
  const other = await must(client.signUpByEmailCode({ email: user.nextEmail, passCode: await mailed('REGISTER', user.nextEmail) }));
  assert.deepEqual([other.email, other.emailVerified], [user.nextEmail, true]);
});

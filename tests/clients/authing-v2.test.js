// authing-js-sdk 4, which speaks Authing's older API.
const { url: closed, addUser, passcode, person, takeCode } = require('./support');
const assert = require('node:assert/strict');
const { test } = require('node:test');
const { AuthenticationClient } = require('authing-js-sdk');

const { TEST_OPEN: open, TEST_OPEN_DATA: data } = process.env;
const mailed = (email) => takeCode(email, data);
const texted = (phone) => takeCode(`+86${phone}`, data);

// Every host is set, since the defaults are Authing's.
const appAt = (host, options) =>
  new AuthenticationClient({ appId: 'test-app', appHost: host, host, socketUri: host.replace('http', 'ws'), ...options });

// What a call throws. Apps branch on its `code`.
const refusal = (call) => call.then(() => assert.fail('it was accepted'), (error) => error);
const codeOf = async (call) => (await refusal(call)).code;

test('a user goes from sign-up through a password change and TOTP to sign-out', async () => {
  const user = person();
  const app = appAt(open);
  const made = await app.registerByUsername(user.name, user.password, { nickname: '风筝' }, { customData: { age: 20 } });
  assert.deepEqual([made.username, made.nickname, made.token], [user.name, '风筝', null]);
  const first = await app.loginByUsername(user.name, user.password);
  assert.deepEqual([first.id, first.customData], [made.id, { age: 20 }]);

  assert.equal(await codeOf(app.updatePassword(user.next, 'not the password')), 2203);
  assert.equal(await codeOf(app.updatePassword('weak', user.password)), 2029);
  await app.updatePassword(user.next, user.password);
  assert.equal((await app.getCurrentUser()).token, first.token);
  assert.equal(await codeOf(appAt(open).loginByUsername(user.name, user.password)), 2333);

  const { secret, recovery_code, qrcode_data_url } = await app.mfa.assosicateMfaAuthenticator();
  assert.match(qrcode_data_url, /^data:image\/png;base64,/);
  const confirm = (totp) => app.mfa.confirmAssosicateMfaAuthenticator({ authenticatorType: 'totp', totp });
  assert.equal(await codeOf(confirm(passcode(secret, 9))), 6001);
  await confirm(passcode(secret));
  assert.deepEqual((await app.mfa.getMfaAuthenticators()).map(({ enable }) => enable), [true]);

  const challenge = async () => {
    const { code, data: { mfaToken } } = await refusal(appAt(open).loginByUsername(user.name, user.next));
    assert.equal(code, 1635);
    return mfaToken;
  };
  const mfaToken = await challenge();
  assert.equal(await codeOf(app.mfa.verifyTotpMfa({ mfaToken, totp: passcode(secret, 9) })), 6001);
  assert.equal((await app.mfa.verifyTotpMfa({ mfaToken, totp: passcode(secret, 1) })).id, made.id);
  const recover = async () => app.mfa.verifyTotpRecoveryCode({ mfaToken: await challenge(), recoveryCode: recovery_code });
  app.setCurrentUser(await recover());
  assert.equal(await codeOf(recover()), 6001);
  await app.mfa.deleteMfaAuthenticator();

  const { token } = await app.loginByUsername(user.name, user.next);
  const reissued = await app.refreshToken();
  assert.equal((await app.checkLoginStatus(reissued.token)).status, true);
  await app.logout();
  for (const dead of [token, reissued.token]) {
    const { code, status } = await app.checkLoginStatus(dead);
    assert.deepEqual([code, status, await appAt(open, { token: dead }).getCurrentUser()], [2206, false, null]);
  }
  await app.logout();
});

test('a user signs up by address, edits the profile, and adds, changes and removes contacts', async () => {
  const user = person();
  const app = appAt(open);
  const made = await app.registerByEmail(user.email, user.password, {}, { generateToken: true });
  assert.deepEqual([made.email, made.emailVerified], [user.email, false]);
  const edited = await app.updateProfile({ nickname: 'Kite', gender: 'F', username: user.name, email: user.email });
  assert.deepEqual([edited.nickname, edited.gender, edited.username], ['Kite', 'F', user.name]);
  assert.equal(await codeOf(app.updateProfile({ email: user.nextEmail })), 2225);

  const mail = (to, scene) => app.sendEmail(to, scene).then(() => mailed(to));
  const text = (to) => app.sendSmsCode(to).then(() => texted(to));
  assert.equal((await app.bindEmail(user.email, await mail(user.email, 'CHANGE_EMAIL'))).emailVerified, true);
  assert.equal((await app.bindPhone(user.phone, await text(user.phone))).phone, user.phone);
  await app.updatePhone(user.nextPhone, await text(user.nextPhone), user.phone, await text(user.phone));
  await app.updateEmail(user.nextEmail, await mail(user.nextEmail, 'CHANGE_EMAIL'));
  assert.equal((await appAt(open).loginByEmail(user.nextEmail, user.password)).id, made.id);
  assert.equal((await appAt(open).loginByPhonePassword(user.nextPhone, user.password)).id, made.id);

  assert.equal((await app.unbindPhone()).phone, null);
  assert.equal(await codeOf(app.unbindEmail()), 2217);
  assert.equal((await app.getCurrentUser()).email, user.nextEmail);
});

test('a user signs up, signs in and resets the password by codes', async () => {
  const user = person();
  const app = appAt(open);
  const text = (scene) => app.sendSmsCode(user.phone, undefined, scene).then(() => texted(user.phone));
  const { id, phoneVerified } = await app.registerByPhoneCode(user.phone, await text());
  assert.equal(phoneVerified, true);
  assert.equal(await codeOf(app.loginByPhoneCode(user.phone, await text('reset'))), 2001);
  assert.equal((await app.loginByPhoneCode(user.phone, await text('login'))).id, id);
  await app.resetPasswordByPhoneCode(user.phone, await text(), user.next);
  assert.equal(await app.getCurrentUser(), null);
  assert.equal((await app.loginByPhonePassword(user.phone, user.next)).id, id);

  const mail = (scene) => app.sendEmail(user.email, scene).then(() => mailed(user.email));
  const other = await app.registerByEmailCode(user.email, await mail('REGISTER_VERIFY_CODE'));
  assert.equal((await app.loginByEmailCode(user.email, await mail('LOGIN_VERIFY_CODE'))).id, other.id);
});

for (const type of ['rsa', 'sm2']) {
  test(`without self-service, a user signs in, changes the password and resets it (${type})`, async () => {
    const user = addUser({ password: 'Old-😀-密码-41' });
    const { sm2 } = await (await fetch(`${closed}/api/v3/system`)).json();
    const app = appAt(closed, { encryption: type === 'sm2' && { type, ...sm2 } });
    assert.equal((await app.loginByEmail(user.email, user.password)).id, user.id);
    await app.updatePassword(user.next, user.password);
    await app.sendEmail(user.email, 'RESET_PASSWORD');
    await app.resetPasswordByEmailCode(user.email, await takeCode(user.email), user.third);
    assert.equal((await app.loginByUsername(user.name, user.third)).id, user.id);
    assert.equal(await codeOf(app.registerByUsername(`new-${user.name}`, user.password)), 2031);
  });
}

test('a refusal is in the language of the option lang, also that of a method which is not served', async () => {
  const message = async (options, call) => (await refusal(call(appAt(closed, options)))).message;
  const signIn = (app) => app.loginByUsername(person().name, 'not the password');
  assert.equal(await message({}, signIn), '账号或密码错误');
  assert.equal(await message({ lang: 'en-US' }, signIn), 'Wrong account or password');
  for (const call of [(app) => app.isUserExists({ username: 'kite' }), (app) => app.getSecurityLevel()]) {
    assert.equal(await message({}, call), '接口不存在');
  }
});

// A second factor with Authing's Node SDK. The passcodes are oathtool's.
const { passcode, passmux } = require('./support');
const assert = require('node:assert/strict');
const { randomUUID } = require('node:crypto');
const { test } = require('node:test');
const { AuthenticationClient, ManagementClient } = require('authing-node-sdk');

const { TEST_OPEN, TEST_OPEN_DATA, TEST_MANAGED, TEST_MANAGED_DATA } = process.env;
const password = 'OldDemo123!@#';
const appAt = (appHost) => new AuthenticationClient({ appHost, appId: 'test-app', appSecret: 'test-secret' });

async function ok(call) {
  const reply = await call;
  assert.equal(reply.statusCode, 200, reply.message);
  return reply.data;
}

// Both steps of a sign-in. It gives the reply to the second.
async function signIn(app, username, totp) {
  const challenge = await app.signInByUsernamePassword({ username, password });
  assert.equal(challenge.apiCode, 1635);
  app.setAccessToken(challenge.data.mfaToken);
  const reply = await ok(app.mfaOtpVerify({ totp }));
  if (reply.verified) app.setAccessToken(reply.access_token);
  return reply;
}

test('a user enrols, signs in with a passcode and with the recovery code, and removes the factor', async () => {
  const username = `u-${randomUUID().slice(0, 8)}`;
  passmux(TEST_OPEN_DATA, ['user', 'add', username, '--password-stdin'], password);
  const app = appAt(TEST_OPEN);
  app.setAccessToken((await ok(app.signInByUsernamePassword({ username, password }))).access_token);

  const { enrollmentToken, otpData } = await ok(app.sendEnrollFactorRequest({ factorType: 'OTP', profile: {} }));
  const secret = new URL(otpData.qrCodeUri).searchParams.get('secret');
  const first = passcode(secret);
  await ok(app.enrollFactor({ factorType: 'OTP', enrollmentToken, enrollmentData: { passCode: first } }));

  assert.equal((await signIn(app, username, first)).verified, false);
  assert.equal((await signIn(app, username, passcode(secret, 1))).verified, true);
  assert.equal((await ok(app.getProfile({}))).username, username);

  const recovered = await signIn(app, username, otpData.recoveryCode);
  assert.equal(recovered.verified, true);
  assert.notEqual(recovered.recoveryCode, otpData.recoveryCode);
  const [{ factorId, factorType }] = await ok(app.listEnrolledFactors());
  assert.equal(factorType, 'OTP');
  await ok(app.resetFactor({ factorId }));
  assert.ok((await ok(app.signInByUsernamePassword({ username, password }))).access_token);
});

test('a back end imports a secret, and its user keeps the authenticator app', async () => {
  const key = JSON.parse(passmux(TEST_MANAGED_DATA, ['keys', 'access', 'add', '--json']));
  const client = new ManagementClient({ host: TEST_MANAGED, accessKeyId: key.id, accessKeySecret: key.secret });
  const [username, secret] = [`u-${randomUUID().slice(0, 8)}`, 'JBSWY3DPEHPK3PXP'];
  const { userId } = await ok(client.createUser({ username, password }));
  const status = async () => (await ok(client.getUserMfaInfo({ userId }))).totpStatus;

  assert.equal(await status(), 'disabled');
  await ok(client.importOtp({ list: [{ userId, otp: { secret } }] }));
  assert.equal(await status(), 'enabled');
  assert.equal((await signIn(appAt(TEST_MANAGED), username, passcode(secret))).verified, true);
  await ok(client.deleteUsersBatch({ userIds: [userId] }));
  passmux(TEST_MANAGED_DATA, ['keys', 'access', 'remove', key.id]);
});

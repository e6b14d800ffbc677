const { url, addUser, takeCode, withChromium } = require('./support');
const { program, underNode } = require('./cloudbase-app');
const assert = require('node:assert/strict');
const { test } = require('node:test');

const inChromium = (source) =>
  withChromium(async (page, site) => {
    await page.exposeFunction('takeCode', takeCode);
    await page.goto(site);
    return page.evaluate(source);
  });

for (const [where, run] of [['under Node', underNode], ['in Chromium', inChromium]]) {
  for (const encrypted of [false, true]) {
    test(`the CloudBase SDK goes from sign-in to sign-out ${where} (${encrypted ? 'encrypted' : 'plain'})`, async () => {
      const user = addUser();
      const { accessToken, ...seen } = await run(program('change', user, { encrypted }));
      assert.deepEqual(seen, {
        signedInAs: user.id,
        email: user.email,
        rotated: true,
        wrongOld: 'invalid_password',
        weakNew: 'weak_password',
        afterErrors: user.id,
        change: null,
        afterChange: user.id,
        afterSignOut: null,
        oldPassword: 'invalid_username_or_password',
        newPassword: null,
      });
      const me = await fetch(`${url}/auth/v1/user/me`, { headers: { authorization: `Bearer ${accessToken}` } });
      assert.equal(me.status, 401);
    });
  }

  test(`the CloudBase SDK encrypts a sign-in of several blocks ${where}`, async () => {
    const user = addUser({ password: `Long-${'xY7!'.repeat(70)}` });
    assert.equal((await run(program('change', user, { encrypted: true }))).signedInAs, user.id);
  });

  test(`the CloudBase SDK changes a password with modifyPassword ${where}`, async () => {
    const user = addUser({ password: 'Old "密码" 123!@#' });
    assert.deepEqual(await run(program('modify', user, {})), {
      wrongOld: 'invalid_password',
      change: null,
      afterChange: user.id,
      oldPassword: 'invalid_username_or_password',
      newPassword: null,
    });
  });

  test(`the CloudBase SDK resets a forgotten password ${where}`, async () => {
    const user = addUser();
    const expected = { signedInAs: user.id, oldPassword: 'invalid_username_or_password', newPassword: null };
    assert.deepEqual(await run(program('forget', user, {})), expected);
  });

  test(`the CloudBase SDK sets a first password with sudo by a code ${where}`, async () => {
    const user = addUser({ password: null });
    assert.deepEqual(await run(program('firstPassword', user, {})), { signedInAs: user.id, set: null, newPassword: null });
  });
}

// The Guard widget in Chromium, on a page of another origin. With SCREENSHOTS=FOLDER it saves each form.
const { url: closed, passcode, passmux, person, takeCode, withChromium } = require('./support');
const assert = require('node:assert/strict');
const { test } = require('node:test');

const { TEST_OPEN: open, TEST_OPEN_DATA: data, SCREENSHOTS: screenshots } = process.env;
const BUNDLE = `${__dirname}/node_modules/@authing/guard/dist/global/guard.min`;

// A visitor at a page that has Guard on it.
class Visitor {
  constructor(page, site, host, lang) {
    Object.assign(this, { page, site, host, lang });
  }

  // Loads the page, as after a sign-out.
  async arrive() {
    const { page, site, host, lang } = this;
    await page.goto(site);
    await page.setContent('<meta charset="utf-8"><div id="guard"></div>');
    await page.addStyleTag({ path: `${BUNDLE}.css` });
    await page.addScriptTag({ path: `${BUNDLE}.js` });
    await page.evaluate((options) => {
      const guard = (globalThis.guard = new globalThis.GuardFactory.Guard(options));
      guard.on('login', (user) => (globalThis.signedIn = user));
      guard.start('#guard').catch(() => {});
    }, { appId: 'test-app', host, lang });
    await page.locator('input[type=password]').waitFor();
  }

  async see(text, picture) {
    await this.page.getByText(text).first().waitFor();
    if (picture && screenshots) await this.page.screenshot({ path: `${screenshots}/${picture}.png`, animations: 'disabled' });
  }

  click(text) {
    return this.page.getByText(text, { exact: true }).locator('visible=true').last().click();
  }

  // Types into the form's fields, in their order.
  async fill(...texts) {
    const fields = this.page.locator('form input:not([type=checkbox]):visible');
    for (const [index, text] of texts.entries()) {
      if (text !== undefined) await fields.nth(index).fill(text);
    }
  }

  async submit(...texts) {
    await this.fill(...texts);
    await this.page.locator('button[type=submit]:visible').click();
  }

  // The six boxes are one field, and Guard sends it at the last digit.
  async typePasscode(digits) {
    await this.page.locator('form input:visible').first().pressSequentially(digits);
  }

  async askForCode(to, contact = to) {
    await this.fill(to);
    await this.page.locator('.authing-g2-send-code-btn:visible').click();
    return takeCode(contact, data);
  }

  // The user whom Guard hands to the app.
  async user() {
    return (await this.page.waitForFunction(() => globalThis.signedIn)).jsonValue();
  }

  // Calls a method of the SDK that is inside Guard, as an app does for what Guard has no form for.
  sdk(method, ...values) {
    return this.page.evaluate(async ([path, values]) => {
      const client = await globalThis.guard.getAuthClient();
      const owner = path.length > 1 ? client[path[0]] : client;
      return owner[path.at(-1)](...values);
    }, [method.split('.'), values]);
  }

  async signOut() {
    await Promise.all([this.page.waitForEvent('load'), this.page.evaluate(() => void globalThis.guard.logout())]);
    await this.arrive();
  }
}

// Runs a journey, and fails if the page has asked another host, missed a file or thrown.
const visit = (host, journey, lang = 'en-US') =>
  withChromium(async (page, site) => {
    const trouble = [];
    page.setDefaultTimeout(20_000);
    // This switches off the usage count of a library inside Guard.
    await page.addInitScript(() => (globalThis.__fpjs_d_m = true));
    const isOurs = (url) => [site, `${host}/`, 'data:'].some((start) => url.startsWith(start));
    page.on('request', (request) => isOurs(request.url()) || trouble.push(request.url()));
    page.on('response', async (reply) => {
      const body = await reply.json().catch(() => ({}));
      if (reply.status() >= 400 || body.code === 404) trouble.push(reply.url());
    });
    page.on('pageerror', (error) => trouble.push(error.message));
    await page.setViewportSize({ width: 560, height: 680 });
    const visitor = new Visitor(page, site, host, lang);
    try {
      await visitor.arrive();
      await journey(visitor);
    } catch (error) {
      if (screenshots) await page.screenshot({ path: `${screenshots}/failed-${Date.now()}.png` });
      throw new Error(`${error.message} ${trouble}`, { cause: error });
    }
    assert.deepEqual(trouble, []);
  });

const isLive = async (token) => {
  const reply = await fetch(`${open}/api/v2/users/login/check-status`, { method: 'POST', body: JSON.stringify({ token }) });
  return (await reply.json()).status;
};

test('a user goes from sign-up through a reset, a password change and TOTP to sign-out', () =>
  visit(open, async (visitor) => {
    const user = person();
    await visitor.page.getByPlaceholder('username / email / phone').waitFor();
    await visitor.see('Sign Up', '1-sign-in');
    await visitor.click('Sign Up');
    await visitor.see('Sign Up', '2-sign-up');
    await visitor.submit(user.email, user.password, user.password);
    await visitor.see('Forgot Password');
    await visitor.submit(user.email, 'not the password');
    await visitor.see('Wrong account or password', '3-wrong-password');

    await visitor.click('Forgot Password');
    const code = await visitor.askForCode(user.email);
    await visitor.see('Reset Password', '4-reset-code');
    await visitor.submit(undefined, code);
    await visitor.page.locator('input[type=password]').first().waitFor();
    // The form cuts this one, and its user could then not sign in.
    await visitor.submit(user.next.repeat(4), user.next.repeat(4));
    await visitor.see('at most 34 characters');
    await visitor.submit(user.next, user.next);
    await visitor.see('The password is reset successfully', '5-reset-done');

    await visitor.arrive();
    await visitor.submit(user.email, user.next);
    const first = await visitor.user();
    assert.deepEqual([first.email, first.emailVerified], [user.email, true]);
    assert.equal((await visitor.page.evaluate(() => globalThis.guard.checkLoginStatus())).status, true);
    await visitor.sdk('updatePassword', user.third, user.next);
    const { secret, recovery_code } = await visitor.sdk('mfa.assosicateMfaAuthenticator');
    await visitor.sdk('mfa.confirmAssosicateMfaAuthenticator', { totp: passcode(secret) });
    assert.equal(await isLive(first.token), true);
    await visitor.signOut();
    assert.equal(await isLive(first.token), false);

    await visitor.submit(user.email, user.third);
    await visitor.see('recovery code', '6-passcode');
    await visitor.typePasscode(passcode(secret, 1));
    assert.equal(await isLive((await visitor.user()).token), true);
    await visitor.signOut();

    await visitor.submit(user.email, user.third);
    await visitor.page.getByText('recovery code').click();
    await visitor.submit(recovery_code);
    await visitor.see(/^([0-9a-f]{4}-){5}[0-9a-f]{4}$/, '7-next-recovery-code');
    await visitor.page.locator('input[type=checkbox]').check();
    await visitor.submit();
    const last = await visitor.user();
    assert.deepEqual([last.id, await isLive(last.token)], [first.id, true]);
    await visitor.signOut();
    assert.equal(await isLive(last.token), false);
  }));

test('a user has to change the password that an operator has set, after the passcode if there is a factor', () =>
  visit(open, async (visitor) => {
    const user = person();
    const forceChange = (password) => passmux(data, ['user', 'set-password', user.name, '--must-change', '--password-stdin'], password);
    const change = async (password) => {
      await visitor.see('set your new password', '8-forced-change');
      await visitor.submit(password, password);
      await visitor.see(/password.* successfully/);
      await visitor.arrive();
      await visitor.submit(user.name, password);
    };
    passmux(data, ['user', 'add', user.name, '--no-password']);
    forceChange(user.password);
    await visitor.submit(user.name, user.password);
    await change(user.next.repeat(4));
    assert.equal((await visitor.user()).username, user.name);

    const { secret, recovery_code } = await visitor.sdk('mfa.assosicateMfaAuthenticator');
    await visitor.sdk('mfa.confirmAssosicateMfaAuthenticator', { totp: passcode(secret) });
    assert.ok(recovery_code);
    forceChange(`${user.password}2`);
    await visitor.signOut();
    await visitor.submit(user.name, `${user.password}2`);
    await visitor.see('recovery code');
    await visitor.typePasscode(passcode(secret, 1));
    await change(user.third);
    await visitor.see('recovery code');
  }));

test('a user signs up and signs in by codes', () =>
  visit(open, async (visitor) => {
    const { phone } = person();
    await visitor.click('Sign Up');
    await visitor.page.getByRole('tab').last().click();
    await visitor.page.locator('.authing-g2-send-code-btn:visible').waitFor();
    await visitor.submit(undefined, await visitor.askForCode(phone, `+86${phone}`));
    await visitor.see('Verify Code');
    const code = await visitor.askForCode(phone, `+86${phone}`);
    await visitor.see('Sign In', '9-code');
    await visitor.submit(undefined, code);
    assert.equal((await visitor.user()).phone, phone);
  }));

test('without self-service Guard offers no sign-up, and refusals are in its language', () =>
  visit(closed, async (visitor) => {
    await visitor.submit(person().name, 'not the password');
    await visitor.see('账号或密码错误', '10-chinese');
    await visitor.see('忘记密码');
    assert.equal(await visitor.page.getByText('注册').count(), 0);
  }, 'zh-CN'));

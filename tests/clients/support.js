// What the Node tests share. Loading it confines the process to 127.0.0.1.
const { execFileSync } = require('node:child_process');
const { randomInt, randomUUID } = require('node:crypto');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const net = require('node:net');
const { setTimeout: sleep } = require('node:timers/promises');

for (const name of Object.keys(process.env).filter((name) => /_proxy$/i.test(name))) {
  delete process.env[name];
}
const connect = net.Socket.prototype.connect;
net.Socket.prototype.connect = function (...args) {
  const [{ host }] = args.flat();
  if (host !== '127.0.0.1') throw new Error(`a test tried to reach ${host}`);
  return connect.apply(this, args);
};

exports.url = process.env.TEST_URL;

// Adds an account, and gives it with two more passwords that every vendor takes.
exports.addUser = ({ password = 'OldDemo123!@#', name = `u-${randomUUID().slice(0, 8)}` } = {}) => {
  const user = { name, id: randomUUID(), password, next: 'NewDemo456$%^', third: 'FirstDemo789&*(' };
  user.email = `${user.id}@example.com`;
  const add = ['user', 'add', name, '--id', user.id, '--email', user.email, '--data', process.env.TEST_DATA];
  add.push(password === null ? '--no-password' : '--password-stdin');
  execFileSync(process.env.TEST_PASSMUX, add, { input: password ?? '' });
  return user;
};

exports.tokenOf = ({ name }) =>
  execFileSync(process.env.TEST_PASSMUX, ['user', 'token', name, '--data', process.env.TEST_DATA], { encoding: 'utf8' }).trim();

// Somebody who has no account yet.
exports.person = () => {
  const name = `u-${randomUUID().slice(0, 8)}`;
  const number = () => `139${randomInt(1e7, 1e8)}`;
  const contacts = { email: `${name}@example.com`, nextEmail: `next-${name}@example.com`, phone: number(), nextPhone: number() };
  return { name, ...contacts, password: 'OldDemo123!@#', next: 'NewDemo456$%^', third: 'FirstDemo789&*(' };
};

// Runs a command of `passmux` on a data folder.
exports.passmux = (data, words, input) =>
  execFileSync(process.env.TEST_PASSMUX, [...words, '--data', data], { input, encoding: 'utf8', stdio: 'pipe' }).trim();

// What an authenticator app shows now, or so many steps of 30 seconds later.
exports.passcode = (secret, stepsAhead = 0) => {
  const time = Math.floor(Date.now() / 1000) + 30 * stepsAhead;
  return execFileSync('oathtool', ['--totp', '-b', `--now=@${time}`, secret], { encoding: 'utf8' }).trim();
};

// Hands `use` a browser's page and the URL of an empty site. That has another port, and so is another
// origin: the browser makes real preflights. Under the name another.example it is another site too.
exports.withChromium = async (use) => {
  const site = http.createServer((_, reply) => reply.end('<!doctype html>')).listen(0, '127.0.0.1');
  await once(site, 'listening');
  const hosts = 'MAP another.example 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1';
  const args = ['--disable-gpu', '--disable-quic', `--host-resolver-rules=${hosts}`];
  const browser = await require('playwright-core').chromium.launch({ executablePath: process.env.CHROMIUM, args });
  try {
    return await use(await browser.newPage(), `http://127.0.0.1:${site.address().port}/`);
  } finally {
    await browser.close();
    site.close();
  }
};

const taken = new Set();

// Waits for a code that was sent to this address and has not been taken yet.
exports.takeCode = async (to, data = process.env.TEST_DATA) => {
  const outbox = `${data}/outbox.jsonl`;
  for (let tries = 0; tries < 400; tries++) {
    const lines = fs.existsSync(outbox) ? fs.readFileSync(outbox, 'utf8').split('\n').slice(0, -1) : [];
    const index = lines.map((line) => JSON.parse(line)).findLastIndex((it) => it.kind === 'code' && it.to === to);
    if (index >= 0 && !taken.has(`${data} ${index}`)) {
      taken.add(`${data} ${index}`);
      return JSON.parse(lines[index]).code;
    }
    await sleep(50);
  }
  throw new Error(`no code was sent to ${to}`);
};

// The libraries that Authing's apps encrypt with, since its SDKs do not.
exports.encrypt = {
  none: (text) => text,
  sm2: (text, key) => require('sm-crypto').sm2.doEncrypt(text, key),
  rsa: (text, key) => {
    const rsa = new (require('node-jsencrypt'))();
    rsa.setPublicKey(key);
    return rsa.encrypt(text);
  },
};

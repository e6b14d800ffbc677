// An app made of the CloudBase SDK and one of the journeys.
const { url, takeCode } = require('./support');
const vm = require('node:vm');
const esbuild = require('esbuild');

// The browser build of the CloudBase SDK. Its Node build calls a cloud metadata host, so the
// package is never loaded by its name.
const cloudbaseBrowserBuild = `${__dirname}/node_modules/@cloudbase/js-sdk/dist/index.cjs.js`;

// The SDK and the journeys in one script, as an app's bundler would make it.
const [bundle] = esbuild.buildSync({
  stdin: {
    contents: `module.exports = { sdk: require(${JSON.stringify(cloudbaseBrowserBuild)}), ...require('./cloudbase-journeys') }`,
    resolveDir: __dirname,
  },
  bundle: true,
  platform: 'browser',
  external: ['util', 'crypto'],
  globalName: 'app',
  write: false,
  logLevel: 'error',
}).outputFiles;

const program = (journey, user, options, origin = url) => `(() => {
  ${bundle.text}
  const auth = app.connect(app.sdk.default ?? app.sdk, ${JSON.stringify(origin)});
  return app.journeys.${journey}(auth, ${JSON.stringify(user)}, ${JSON.stringify(options)}, takeCode);
})()`;

function storage() {
  const items = new Map();
  return {
    getItem: (key) => items.get(key) ?? null,
    setItem: (key, value) => items.set(key, `${value}`),
    removeItem: (key) => items.delete(key),
    clear: () => items.clear(),
  };
}

function underNode(source, take = takeCode) {
  const browser = { window: globalThis, self: globalThis, localStorage: storage(), sessionStorage: storage(), WebSocket: class {} };
  Object.assign(globalThis, browser, { takeCode: take });
  // The SDK prints a page of advice for each failure that the journeys provoke.
  Object.assign(console, { warn() {}, info() {} });
  return vm.runInThisContext(source);
}

module.exports = { program, underNode };

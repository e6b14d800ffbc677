// An old service: it hands each request on to TEST_URL, and appends it to the file TEST_RECORDING.
const { url } = require('./support');
const fs = require('node:fs');
const http = require('node:http');
const { text } = require('node:stream/consumers');

http
  .createServer(async (request, reply) => {
    const { method, headers, url: target } = request;
    const body = await text(request);
    fs.appendFileSync(process.env.TEST_RECORDING, `${JSON.stringify({ method, target, headers, body })}\n`);
    http.request(url + target, { method, headers }, (real) => real.pipe(reply.writeHead(real.statusCode, real.headers))).end(body);
  })
  .listen(new URL(process.env.TEST_RECORDER).port, '127.0.0.1');

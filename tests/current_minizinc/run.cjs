// Run MiniZinc's WebAssembly build. Each line of the standard input is a run, {files, args} in JSON, and
// is answered by a line with the list of MiniZinc's messages.
//
// Under Node, the package's own interface calls the installed minizinc. The WebAssembly is reached only
// through its script for a browser's worker, so this file gives that script the little of a browser it needs.

const fs = require("node:fs");
const readline = require("node:readline");
const v8 = require("node:v8");
const vm = require("node:vm");

// Optimising the WebAssembly takes longer than these small runs.
v8.setFlagsFromString("--no-wasm-dynamic-tiering --no-wasm-tier-up");

async function startWorker(onMessage) {
  let listener;
  const scope = {
    WorkerGlobalScope: class {},
    location: { href: "file:///", pathname: "/" },
    addEventListener: (_, callback) => (listener = callback),
    postMessage: onMessage,
    fetch: async (path) =>
      new Response(fs.readFileSync(path), { headers: { "Content-Type": "application/wasm" } }),
    ...{ console, crypto, performance, setTimeout, clearTimeout, TextDecoder, TextEncoder, URL, WebAssembly },
  };
  scope.self = scope;
  vm.runInNewContext(fs.readFileSync(require.resolve("minizinc/minizinc-worker.js"), "utf8"), scope);
  const send = (data) => listener({ data });
  await send({
    wasmURL: require.resolve("minizinc/minizinc.wasm"),
    dataURL: require.resolve("minizinc/minizinc.data"),
  });
  return send;
}

async function main() {
  const messages = [];
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const run = JSON.parse(line);
    // A fresh worker for each run: Chuffed leaves global state, and a worn one can write garbage for a float.
    const send = await startWorker((message) => messages.push(message));
    await send({ jsonStream: true, ...run });
    console.log(JSON.stringify(messages.splice(0)));
  }
}

main();

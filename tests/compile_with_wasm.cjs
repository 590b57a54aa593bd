// Flattens models with MiniZinc's WebAssembly build, from its makers' npm package.
// Standard input: {package, library, models: [text]}. Output: for each model, {fzn} or {error}.
// The package's entry for Node wants a native MiniZinc, so its web worker is run here instead.
const fs = require("node:fs");
const path = require("node:path");

const job = JSON.parse(fs.readFileSync(0, "utf8"));
const dist = path.resolve(job.package, "dist");
const worker = path.join(dist, "minizinc-worker.js");
let handler, exit;
Object.assign(globalThis, {
  addEventListener: (event, callback) => { handler = callback; },
  postMessage: (message) => { if (message.type === "exit") exit = message; },
});
Function("require", "__dirname", "__filename", fs.readFileSync(worker, "utf8"))(require, dist, worker);

(async () => {
  const [wasmURL, dataURL] = ["wasm", "data"].map((kind) => path.join(dist, `minizinc.${kind}`));
  await handler({ data: { wasmURL, dataURL } });
  const library = Object.fromEntries(
    fs.readdirSync(job.library).map((name) => [`ours/${name}`, fs.readFileSync(path.join(job.library, name), "utf8")]),
  );
  const args = ["--solver", "gecode", "-G", "/minizinc/ours", "-c", "--no-output-ozn", "--fzn", "out.fzn", "in.mzn"];
  const results = [];
  for (const model of job.models) {
    await handler({ data: { files: { ...library, "in.mzn": model }, args: [...args], outputFiles: ["out.fzn"] } });
    results.push(exit.code === 0 ? { fzn: exit.outputFiles["out.fzn"] } : { error: JSON.stringify(exit) });
  }
  process.stdout.write(JSON.stringify(results), () => process.exit(0));
})();

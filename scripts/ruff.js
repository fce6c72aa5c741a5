// Lints and formats Python with ruff: node ruff.js --check|--fix FILE...
// Debian 12 has no ruff package, so this uses its WebAssembly build.
const fs = require("fs");
const { Workspace, PositionEncoding } = require("@astral-sh/ruff-wasm-nodejs");

const [mode, ...paths] = process.argv.slice(2);
const settings = { "line-length": 100, lint: { select: ["B", "E", "F", "SIM", "UP", "W"] } };
const ruff = new Workspace({ ...settings, "target-version": "py311" }, PositionEncoding.Utf8);
for (const path of paths) {
  const formatted = ruff.format(fs.readFileSync(path, "utf8"));
  if (mode === "--fix") fs.writeFileSync(path, formatted);
  const problems = ruff.check(formatted).map((p) => `${p.start_location.row}: ${p.message}`);
  if (formatted !== fs.readFileSync(path, "utf8")) problems.push(" not formatted");
  for (const problem of problems) console.error(`${path}:${problem}`);
  if (problems.length > 0) process.exitCode = 1;
}

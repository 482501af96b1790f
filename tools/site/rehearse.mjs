// Run a Python file in Pyodide: node rehearse.mjs OPTIONS_AS_JSON SCRIPT FOLDER
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const [json, script, folder] = process.argv.slice(2);
const options = JSON.parse(json);
// Under Node, Pyodide would turn to the internet for a file that it cannot read.
globalThis.fetch = address => Promise.reject(new Error(`${address} is not local.`));
try {
  const loader = await import(pathToFileURL(join(options.indexURL, "pyodide.mjs")));
  const pyodide = await loader.loadPyodide(options);
  pyodide.mountNodeFS("/made", folder);
  pyodide.runPython(readFileSync(script, "utf-8"));
} catch (error) {
  console.error(error.message); // Node's own report quotes a line of a megabyte
  process.exit(1);
}

#!/usr/bin/env node
// micropython32 SCRIPT [ARGUMENT...]: runs a script on the 32-bit WebAssembly MicroPython.
// That has a file system of its own, so the folders of MICROPYPATH are copied into its /lib.
import fs from "node:fs";
import path from "node:path";
import { loadMicroPython } from "@micropython/micropython-webassembly-pyscript/micropython.mjs";

const micropython = await loadMicroPython({ heapsize: 1 << 19 });

function copyIn(folder, target) {
  if (!micropython.FS.analyzePath(target).exists) micropython.FS.mkdir(target);
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    const [from, to] = [path.join(folder, entry.name), `${target}/${entry.name}`];
    if (entry.isDirectory()) copyIn(from, to);
    else micropython.FS.writeFile(to, fs.readFileSync(from));
  }
}

for (const folder of process.env.MICROPYPATH?.split(":") ?? []) copyIn(folder, "/lib");
const argv = process.argv.slice(2);
try {
  micropython.runPython(`import sys; sys.argv.extend(${JSON.stringify(argv)})`);
  micropython.runPython(fs.readFileSync(argv[0], "utf8"));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}

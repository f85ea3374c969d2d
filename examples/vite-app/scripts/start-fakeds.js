import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";

/**
 * Start `fakeds serve` on a free port. The command is $FAKEDS, or else found on PATH.
 * @returns {Promise<{url: string, stop: () => Promise<void>}>}
 */
export function startFakeds() {
  const command = process.env.FAKEDS || "fakeds";
  const child = spawn(command, ["serve", "--port", "0"], { stdio: ["ignore", "pipe", "inherit"] });

  async function stop() {
    if (child.kill()) await once(child, "exit");
  }

  return new Promise((resolve, reject) => {
    child.on("error", (error) => reject(new Error(`Install fakeds, or set FAKEDS to its path: ${error.message}`)));
    child.on("exit", (status) => reject(new Error(`fakeds ended with status ${status}`)));
    // The first line ends with the URL, and is printed once the server is ready.
    createInterface(child.stdout).once("line", (line) => resolve({ url: line.slice(line.lastIndexOf(" ") + 1), stop }));
  });
}

// Writes src/directory.d.ts from the OpenAPI description of the mapping that fakeds serves.

import { writeFile } from "node:fs/promises";
import openapiTS, { astToString } from "openapi-typescript";
import { startFakeds } from "./start-fakeds.js";

const fakeds = await startFakeds();
try {
  const response = await fetch(`${fakeds.url}/_fakeds/openapi.json`);
  const types = await openapiTS(await response.json());
  await writeFile(new URL("../src/directory.d.ts", import.meta.url), astToString(types));
} finally {
  await fakeds.stop();
}

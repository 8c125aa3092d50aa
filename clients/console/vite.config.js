import { fileURLToPath } from "node:url";
import { defineConfig } from "vite";

const inPackage = (path) => fileURLToPath(new URL(`../typescript/src/${path}`, import.meta.url));

export default defineConfig({
  // Relative addresses work under any prefix that a proxy gives the server.
  base: "./",
  resolve: {
    alias: { "asof/v1": inPackage("gen/asof/v1/store_pb.ts"), asof: inPackage("index.ts") },
    dedupe: ["@bufbuild/protobuf"],
  },
  build: {
    // The first of each that has light-dark() in CSS.
    target: ["chrome123", "firefox120", "safari17.5"],
    modulePreload: false,
    license: { fileName: "licenses.txt" },
    rolldownOptions: {
      output: { entryFileNames: "console.js", assetFileNames: "console[extname]" },
    },
  },
});

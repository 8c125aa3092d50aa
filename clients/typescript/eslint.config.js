import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

export default defineConfig(
  { ignores: ["build", "dist", "src/gen"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "max-len": ["error", 100], "prefer-const": "error" } },
  {
    files: ["src/**/*.ts"],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
  },
  { files: ["tests/**/*.js"], languageOptions: { globals: globals.node } },
);

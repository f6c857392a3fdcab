import { defineConfig } from "vite";

const farwatch = "http://127.0.0.1:8080";

export default defineConfig({
  // The server's Content-Security-Policy allows no inlined assets other than images.
  build: { assetsInlineLimit: 0 },
  server: { proxy: { "/api": { target: farwatch }, "/setup": { target: farwatch } } },
});

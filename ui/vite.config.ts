import { defineConfig } from "vite";

export default defineConfig({
  build: {
    target: "es2022",
    modulePreload: false,
    assetsInlineLimit: 0,
    // The server revalidates by ETag, so names need no hash.
    rollupOptions: { output: { entryFileNames: "console.js", assetFileNames: "console[extname]" } },
  },
  worker: { rollupOptions: { output: { entryFileNames: "[name].js" } } },
  // "npm run dev" works against "tetragate demo".
  server: {
    proxy: {
      "/api": { target: "http://127.0.0.1:8080", ws: true },
      "/signin": { target: "http://127.0.0.1:8080" },
    },
  },
});

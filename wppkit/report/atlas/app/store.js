// The scripts of numbers: each is loaded when first needed, and each of its variants unpacked once.
const store = (() => {
  const received = new Map();
  const loading = new Map();

  function load(name) {
    if (!loading.has(name)) {
      const script = Object.assign(document.createElement("script"), { src: `atlas/data/${name}.js` });
      const loaded = new Promise((resolve) => (script.onload = script.onerror = resolve)).then(() => {
        script.remove();
        if (received.has(name)) return received.get(name);
        loading.delete(name);
        throw new Error(`atlas/data/${name}.js is missing or damaged. Keep the folder “atlas” beside this page.`);
      });
      loading.set(name, loaded);
      document.head.append(script);
    }
    return loading.get(name);
  }

  // Those of `variants` that the script has, each as { years, values }.
  async function open(name, variants) {
    const script = await load(name);
    const tables = variants
      .filter((variant) => variant in script)
      .map(async (variant) => {
        const packed = script[variant];
        packed.values ??= packing.unpack(packed);
        return [variant, { years: packed.years, values: await packed.values }];
      });
    return Object.fromEntries(await Promise.all(tables));
  }

  return { open, receive: (name, content) => received.set(name, content) };
})();

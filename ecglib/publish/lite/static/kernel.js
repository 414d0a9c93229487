// JupyterLite's kernel loads this in place of Pyodide's own script. It cannot load a module itself.
self.loadPyodide = async ({ indexURL }) => (await import(`${indexURL}runtime.mjs`)).startKernel();

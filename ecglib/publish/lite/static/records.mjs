// The records, for ecglib.data._browser: fetched from this site, and kept for the next visit.
// Python cannot wait for a promise, so every call is synchronous, as a worker allows. The store is
// IndexedDB, which unlike the Cache API also works over plain HTTP on a classroom's network.
const FILES = "files";

const result = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

async function openStore() {
  const opening = indexedDB.open("ecgbook-records");
  opening.onupgradeneeded = () => opening.result.createObjectStore(FILES, { keyPath: "name" });
  const database = await result(opening);
  const files = await result(database.transaction(FILES).objectStore(FILES).getAll());
  return { database, blobs: new Map(files.map(({ name, blob }) => [name, blob])) }; // still on disk
}

export async function openRecords(address) {
  const { database, blobs } = await openStore().catch(() => ({ blobs: new Map() }));
  return {
    address,
    /** The copy from an earlier visit, or no bytes. */
    kept(name) {
      try {
        return new Uint8Array(new FileReaderSync().readAsArrayBuffer(blobs.get(name)));
      } catch {
        return new Uint8Array();
      }
    },
    /** The site's answer. Its status is 0 if there was none. */
    fetch(name) {
      const request = new XMLHttpRequest();
      request.open("GET", address + name, false);
      request.setRequestHeader("Cache-Control", "no-cache"); // a bad copy must not be served again
      request.responseType = "arraybuffer";
      request.timeout = 120_000;
      try {
        request.send();
      } catch {}
      return { status: request.status, content: new Uint8Array(request.response ?? 0) };
    },
    /** If the browser has no room, the file is simply fetched again next time. */
    keep(name, content) {
      try {
        const change = database.transaction(FILES, "readwrite");
        change.objectStore(FILES).put({ name, blob: new Blob([content]) });
        change.commit();
      } catch {}
    },
  };
}

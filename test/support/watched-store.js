import { FolderStore } from '../../src/io/store/folder.js';

/** A store whose writer calls `onStep` before each change to a file. A copy of the folder made then is what a kill leaves. */
export function watchedStore(folder, onStep) {
  const store = new FolderStore(folder);
  const open = store.openWriter.bind(store);
  store.openWriter = async () => {
    const writer = await open();
    for (const name of ['stage', 'putIfAbsent', 'replaceIfUnchanged', 'put', 'remove']) {
      const original = writer[name].bind(writer);
      writer[name] = async (paths, ...rest) => {
        let result;
        for (const path of [paths].flat()) {
          onStep(name, path);
          result = await original(Array.isArray(paths) ? [path] : path, ...rest);
        }
        return result;
      };
    }
    return writer;
  };
  return store;
}

// Keeps values in the browser. Chromium gives all pages that are opened from disk the same
// storage, so every key starts with the id of the graded folder.
class FolderStorage {
  #prefix;
  // Values that the browser refused. They last only as long as the page is open.
  #unstored = new Map();

  constructor(folder) {
    this.#prefix = ["mclib-marking", folder];
    this.set(["test"], true);
  }

  // A path is a list of strings. Each has its own key, so that two tabs that write to
  // different paths cannot erase each other's values.
  #key(path) {
    return JSON.stringify([...this.#prefix, ...path]);
  }

  get(path, area = "localStorage") {
    const key = this.#key(path);
    if (this.#unstored.has(key)) return this.#unstored.get(key);
    try {
      return JSON.parse(window[area].getItem(key));
    } catch {
      return null;
    }
  }

  set(path, value) {
    const key = this.#key(path);
    try {
      localStorage.setItem(key, JSON.stringify(value));
      this.#unstored.delete(key);
    } catch {
      this.#unstored.set(key, value);
    }
  }

  // A stored value is removed from its old path only once the browser has stored the copy.
  move(oldPath, newPath) {
    this.set(newPath, this.get(oldPath));
    this.#unstored.delete(this.#key(oldPath));
    if (!this.#unstored.has(this.#key(newPath))) localStorage.removeItem(this.#key(oldPath));
  }

  // The rest of every path that starts with this one.
  pathsBelow(path) {
    const keys = new Set(this.#unstored.keys());
    try {
      for (const key of Object.keys(localStorage)) keys.add(key);
    } catch {
      // Storage is switched off, so all the values are in memory.
    }
    const start = `${this.#key(path).slice(0, -1)},`;
    const length = this.#prefix.length + path.length;
    return [...keys].filter(key => key.startsWith(start)).map(key => JSON.parse(key).slice(length));
  }

  get unstoredValues() {
    return [...this.#unstored.values()];
  }

  // A tab keeps its own settings over a reload. A new tab starts with the latest ones.
  setting(path) {
    return this.get(["setting", ...path], "sessionStorage") ?? this.get(["setting", ...path]);
  }

  saveSetting(path, value) {
    this.set(["setting", ...path], value);
    try {
      sessionStorage.setItem(this.#key(["setting", ...path]), JSON.stringify(value));
    } catch {
      // The setting that all tabs share is used instead.
    }
  }
}

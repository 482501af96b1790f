// Writes entries as a sheet that `mclib grade --marks` reads.
const Sheet = (() => {
  // The text for the sheet's cell, or null if the mark is not a number from 0 to `points`.
  // A mark that came with the page is passed on as it is, since it may be extra credit.
  function markCell({ mark, startMark }, points) {
    const text = mark.normalize("NFKC").trim().replace(",", ".");
    if (text === "" || text === startMark) return text;
    const isNumber = /^(\d+\.?\d*|\.\d+)$/.test(text);
    if (!isNumber || Number(text) > points) return null;
    // JavaScript writes a number below 0.000001 with an exponent, which the grader refuses.
    return String(Number(Number(text).toFixed(6)));
  }

  // The apostrophe stops a spreadsheet from running the text as a formula. The rule is that
  // of `escape_formula` in tables.py.
  function textCell(text) {
    const safe = text.replace(/(^|;)(?=\s*[=+@-])/g, "$1'");
    return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  }

  function csv(page, touched) {
    const lines = touched.map(({ row, entry }) => [
      textCell(row.student),
      markCell(entry, page.points),
      textCell(entry.comment),
      entry.isKept ? "ok" : "",
      `${entry.version}.${entry.pageId}.${entry.serial}`,
    ]);
    // The byte-order mark tells Excel that the file is UTF-8.
    const text = [page.header.map(textCell), ...lines].map(cells => cells.join(",")).join("\r\n");
    return `\uFEFF${text}\r\n`;
  }

  // Gives the sheet to the browser as a download, and returns the file's name.
  function download(page, marker, touched) {
    const stem = `${page.set}_${page.question}_${marker.trim()}`;
    const link = document.createElement("a");
    link.download = `${stem.replace(/[^\p{L}\p{M}\p{N}-]+/gu, "_")}.csv`;
    link.href = URL.createObjectURL(new Blob([csv(page, touched)], { type: "text/csv" }));
    link.click();
    return link.download;
  }

  return { markCell, download };
})();

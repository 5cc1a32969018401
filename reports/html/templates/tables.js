// Searches and sorts each table. A long one has all its rows packed in the page, and shows a part of them.
const STEP = 100;
const NUMBER = /((?:(?<!\S)-)?(?:(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?(?:e[+-]\d+)?|\binf$))/;
const BOUND = /^(?:(<|≤|under|below|less than|up to)|(>|≥|over|above|more than))=? ?(?=[-\p{Sc}]?\d)/iu;
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const collator = new Intl.Collator(undefined, { numeric: true });
const counted = (number) => number.toLocaleString("en");

async function unpacked(script) {
  const bytes = Uint8Array.from(atob(script.textContent), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return (await new Response(stream).text()).split("\n");
}

// Words and numbers by turns, so that "score 7.125" is below "score 7.9", and "under 500" just below "500 or more".
function piecesOf(text) {
  const [bound, under, over] = text.match(BOUND) ?? [""];
  const pieces = text.slice(bound.length).split(NUMBER);
  if (pieces.length > 1) pieces.splice(2, 0, under ? "0" : over ? "2" : "1", "0");
  return pieces.map((piece, index) => (index % 2 ? Number(piece.replaceAll(",", "").replace("inf", "Infinity")) : piece));
}

function comparePieces(a, b) {
  for (let index = 0; index < Math.min(a.length, b.length); index++) {
    if (a[index] === b[index]) continue;
    const difference = index % 2 ? a[index] - b[index] : collator.compare(a[index], b[index]);
    if (difference) return difference;
  }
  return a.length - b.length;
}

class Table {
  constructor(section) {
    this.section = section;
    this.body = section.querySelector("tbody");
    this.box = section.querySelector("input");
    this.more = section.querySelector(".more");
    this.headers = Array.from(section.querySelectorAll("th"));
    this.packed = section.querySelector("script");
    this.most = this.packed ? STEP : Infinity;
    this.box.hidden = false;
    this.box.addEventListener("focus", () => this.ready());
    this.box.addEventListener("input", () => this.ready().then(() => this.show(true)));
    // After Back or a reload, a browser may fill or empty the box with no input event, whatever `autocomplete` says.
    const catchUp = () => (this.box.value || this.lines) && this.ready().then(() => this.show(false));
    addEventListener("pageshow", () => setTimeout(catchUp));
    this.more.hidden = !this.packed;
    this.more.addEventListener("click", () => this.ready().then(() => this.showMore()));
    this.headers.forEach((header, column) => {
      const button = document.createElement("button");
      button.append(...header.childNodes);
      header.append(button);
      header.addEventListener("click", () => this.ready().then(() => this.sortBy(column)));
    });
  }

  // The rows are unpacked on first use, so that the page opens at once.
  ready() {
    const inPage = (row) => Array.from(row.cells, (cell) => cell.textContent.replace(/[\t\n]/g, " ")).join("\t");
    this.loading ??= Promise.resolve(this.packed ? unpacked(this.packed) : Array.from(this.body.rows, inPage)).then(
      (lines) => {
        this.lines = lines;
        this.order = Array.from(lines.keys());
      },
    );
    return this.loading;
  }

  sortBy(column) {
    const header = this.headers[column];
    const direction = header.ariaSort === "ascending" ? -1 : 1;
    this.headers.forEach((each) => each.removeAttribute("aria-sort"));
    header.ariaSort = direction === 1 ? "ascending" : "descending";
    const cells = this.lines.map((line) => line.split("\t", column + 1)[column]);
    const values = [...new Set(cells)].filter(Boolean);
    const standIns = new Map(JSON.parse(header.dataset.sortsAs ?? "[]"));
    const pieces = new Map(values.map((value) => [value, piecesOf(standIns.get(value) ?? value)]));
    values.sort((a, b) => comparePieces(pieces.get(a), pieces.get(b)) || collator.compare(a, b));
    const place = new Map(values.map((value, index) => [value, direction * index]));
    const keys = cells.map((cell) => place.get(cell) ?? values.length); // Blanks come last either way.
    this.order.sort((a, b) => keys[a] - keys[b]);
    this.show(true);
  }

  // A row with a cell that is just what was typed comes first: A12 before A120. Among those, the person of that name
  // comes before a programme of that name, and a rank or a score comes last.
  found() {
    const typed = plain(this.box.value).trim();
    if (!typed) return this.order;
    this.texts ??= plain(this.lines.join("\n")).split("\n");
    const words = typed.split(/\s+/);
    const rows = this.order.filter((row) => words.every((word) => this.texts[row].includes(word)));
    const ranks = this.headers.map(({ dataset }) => ("person" in dataset ? 0 : "numbers" in dataset ? 2 : 1));
    const ranked = [[], [], [], []];
    for (const row of rows) {
      const cells = this.texts[row].split("\t");
      ranked[Math.min(...cells.map((cell, column) => (cell === typed ? ranks[column] : 3)))].push(row);
    }
    return ranked.flat();
  }

  showMore() {
    this.most *= 3;
    this.show(false);
  }

  show(fromTheTop) {
    if (fromTheTop && this.packed) this.most = STEP;
    const rows = this.found();
    const isSearched = rows !== this.order;
    this.body.replaceChildren(...rows.slice(0, this.most).map((row) => this.rowOf(this.lines[row])));
    this.more.hidden = rows.length <= this.most;
    this.section.classList.toggle("searched", isSearched);
    this.section.querySelector("output").textContent = isSearched
      ? `${counted(rows.length)} of ${counted(this.lines.length)} rows`
      : "";
    if (fromTheTop) this.section.querySelector(".scroll").scrollTop = 0;
  }

  rowOf(line) {
    const row = document.createElement("tr");
    for (const text of line.split("\t")) {
      const cell = row.insertCell();
      cell.textContent = text;
      if (text.length > 40) cell.className = "long";
    }
    return row;
  }
}

for (const section of document.querySelectorAll("section.listing")) new Table(section);

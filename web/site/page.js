// The page: which files a button stands for, how far their check is, and what it showed.
/* global Checkers */
"use strict";

/** @typedef {{ name: string, bytes: () => Promise<Blob> }} Source */
/** @typedef {{ name: string, text: string, answer: Answer }} ResidueFile */
/** @typedef {"running" | "stopped" | "proved" | "fault" | "unchecked" | "short"} State */
/** @typedef {{ card: HTMLElement, n: number, m: number, files: ResidueFile[], claimed?: string }} Board */

/** A residue file with a proof has under 20 kB. */
const MOST_BYTES = 1e6;
const MOST_FILES = 4096;
const MOST_LISTED = 8;
/** @type {Record<State, string>} */
const HEADLINES = {
  running: "Checking.",
  stopped: "Stopped.",
  proved: "✓ Confirmed.",
  fault: "✗ Fault.",
  unchecked: "? Not checked.",
  short: "– Too few primes.",
};

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} within
 * @returns {T}
 */
function required(selector, type, within = document) {
  const element = within.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`the page has no ${selector}`);
  return element;
}

/**
 * Names and contents come from strangers, so they only ever become text.
 * @param {string} tag
 * @param {...(string | Node)} children
 */
function make(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

/** @type {(count: number, noun: string) => string} */
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** @type {(seconds: number) => string} */
const duration = (seconds) => (seconds < 100 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`);

const terms = [...required("#terms", HTMLElement).querySelectorAll("li")];
const stopButton = required("#stop", HTMLButtonElement);
const bar = required("#bar", HTMLProgressElement);
const timeLeft = required("#time-left", HTMLElement);
const summary = required("#summary", HTMLElement);
const picker = required("#picker", HTMLInputElement);
const own = required("#own", HTMLElement);

/**
 * @param {HTMLElement} card
 * @param {State} state
 * @param {string} reason
 * @param {ResidueFile[]} failed
 */
function show(card, state, reason, failed = []) {
  const items = failed.slice(0, MOST_LISTED).map((file) => make("li", make("bdi", file.name), `: ${file.answer.detail}`));
  if (failed.length > MOST_LISTED) items.push(make("li", `and ${failed.length - MOST_LISTED} more`));
  const outcome = required(".outcome", HTMLElement, card);
  card.dataset.state = state;
  outcome.replaceChildren(make("p", make("strong", HEADLINES[state]), ` ${reason}`));
  if (items.length > 0) outcome.append(make("ul", ...items));
}

/** @param {string} title */
function addOwnCard(title) {
  const card = make("li", make("h3", title), make("p"), make("div"));
  card.className = "term";
  card.children[1].className = "number";
  card.children[2].className = "outcome";
  own.append(card);
  return card;
}

/**
 * Editors and shells also save UTF-16.
 * @param {Source} source
 */
async function textOf(source) {
  const blob = await source.bytes();
  if (blob.size > MOST_BYTES) throw new Error("it has over 1 MB, far more than a residue file");
  const bytes = new Uint8Array(await blob.arrayBuffer());
  const isLittle = (bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] > 0 && bytes[1] === 0);
  const isBig = (bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] > 0);
  return new TextDecoder(isLittle ? "utf-16le" : isBig ? "utf-16be" : "utf-8").decode(bytes);
}

/**
 * The check's work, in no particular unit. It follows "The fingerprint" in the manual.
 * @param {Answer} file
 */
function cost({ n = 0, m = 0, prime = "2" }) {
  const bits = Math.log2(Number(prime));
  const degree = Math.ceil(56 / bits);
  const bytes = bits < 8 ? 1 : bits < 15 ? 2 : bits < 31 ? 4 : 16;
  const ofLayer = (/** @type {number} */ strips) => strips * 2 ** strips * degree * (bytes * strips + 2 * degree);
  const strips = Math.min(Math.floor(m / 2) + 1, 24);
  const ofHashes = 1e8;
  return 1 + n * (ofHashes + ofLayer(strips) + (m % 2 === 0 ? ofLayer(strips - 1) : 0));
}

/** One press of a button, until it ends or is stopped. */
class Check {
  checkers = new Checkers();
  began = performance.now();
  isOver = false;
  done = 0;
  total = 0;
  /** @type {HTMLElement[]} */
  cards = [];

  /**
   * @param {Source} source
   * @returns {Promise<ResidueFile>}
   */
  async read(source) {
    try {
      const text = await textOf(source);
      return { name: source.name, text, answer: await this.checkers.ask({ text }) };
    } catch (error) {
      const detail = error instanceof Error ? error.message : String(error);
      return { name: source.name, text: "", answer: { status: "unchecked", detail } };
    }
  }

  /** @param {Board[]} boards */
  async confirm(boards) {
    if (this.isOver) return;
    for (const file of boards.flatMap((board) => board.files)) this.total += cost(file.answer);
    await Promise.all(boards.map((board) => this.confirmOne(board)));
    const states = this.cards.map((card) => card.dataset.state);
    const passed = states.filter((state) => state === "proved").length;
    const time = duration((performance.now() - this.began) / 1000);
    const verdict = states.includes("fault") ? "A fault was found. " : "";
    this.end(`${verdict}${passed} of ${states.length} confirmed, in ${time}.`);
  }

  /** @param {Board} board */
  async confirmOne(board) {
    let checked = 0;
    const showCount = () => show(board.card, "running", `${checked} of ${counted(board.files.length, "proof")} done.`);
    showCount();
    const checks = board.files.map(async (file) => {
      const work = cost(file.answer);
      if (file.answer.status === "read") {
        file.answer = await this.checkers.ask({ text: file.text, checkWithin: this.checkers.bytesEach });
      }
      checked += 1;
      this.advance(work);
      showCount();
    });
    await Promise.all(checks);
    await this.judge(board);
  }

  /** @param {Board} board */
  async judge({ card, n, m, files, claimed }) {
    const failed = files.filter((file) => file.answer.status !== "proved");
    const faults = failed.filter((file) => file.answer.status === "fault");
    if (faults.length > 0) {
      return show(card, "fault", `${counted(faults.length, "file")} did not pass, so no count is rebuilt.`, faults);
    }
    const answers = files.map((file) => file.answer);
    const proved = answers.filter((answer) => answer.status === "proved" && answer.n === n && answer.m === m);
    const rebuilt = await this.checkers.ask({ n, m, files: proved }, true);
    const unchecked = failed.length > 0 ? ` ${counted(failed.length, "file")} could not be checked.` : "";
    if (rebuilt.status === "fault") return show(card, "fault", `Each proof holds, but ${rebuilt.detail}.`);
    if (rebuilt.count === undefined) {
      const reason = `${counted(proved.length, "proof")} passed, but ${rebuilt.detail}. So there is no count.${unchecked}`;
      return show(card, failed.length > 0 ? "unchecked" : "short", reason, failed);
    }
    if (claimed !== undefined && rebuilt.count !== claimed) {
      return show(card, "fault", `The proved residues give another number: ${rebuilt.count}.`);
    }
    required(".number", HTMLElement, card).textContent = rebuilt.count;
    const reason = `${counted(proved.length, "proof")} passed, and their residues fix this number within the proven bounds.`;
    show(card, "proved", reason + unchecked, failed);
  }

  /** @param {number} work */
  advance(work) {
    this.done += work;
    bar.value = this.done / this.total;
    const seconds = (performance.now() - this.began) / 1000;
    const left = seconds > 1 ? `, about ${duration((seconds * (this.total - this.done)) / this.done)} left` : "";
    timeLeft.textContent = `${Math.floor(100 * bar.value)}%${left}`;
  }

  /** @param {string} message */
  end(message) {
    this.isOver = true;
    this.checkers.end();
    for (const card of this.cards.filter((card) => card.dataset.state === "running")) {
      show(card, "stopped", "Nothing is confirmed.");
    }
    summary.textContent = message;
    setRunning(undefined);
  }
}

/** @type {Check | undefined} */
let running;
/** @type {Element | null} */
let startedBy = null;

/** @param {Check | undefined} check */
function setRunning(check) {
  const hadFocus = document.activeElement === stopButton;
  running = check;
  if (check) startedBy = document.activeElement;
  for (const control of [...document.querySelectorAll("button"), picker]) {
    control.disabled = (control === stopButton) === (check === undefined);
  }
  bar.hidden = check === undefined;
  bar.value = 0;
  timeLeft.textContent = "";
  if (check) summary.textContent = "";
  // A disabled button would lose the keyboard's place.
  if (check) stopButton.focus({ preventScroll: true });
  else if (hadFocus && startedBy instanceof HTMLElement) startedBy.focus({ preventScroll: true });
}

/** @param {HTMLElement[]} cards */
async function checkTerms(cards) {
  const check = new Check();
  setRunning(check);
  check.cards = cards;
  const boards = cards.map(async (card) => {
    show(card, "running", "Fetching its files.");
    const n = Number(card.dataset.n);
    /** @type {(name: string) => Promise<Blob>} */
    const fetchFile = async (name) => {
      const response = await fetch(`results/${n}x${n}/${name}`);
      if (!response.ok) throw new Error(`it could not be fetched (${response.status})`);
      return response.blob();
    };
    const names = (card.dataset.files ?? "").split(" ");
    const files = await Promise.all(names.map((name) => check.read({ name, bytes: () => fetchFile(name) })));
    return { card, n, m: n, files, claimed: required(".number", HTMLElement, card).textContent ?? "" };
  });
  await check.confirm(await Promise.all(boards));
}

/** @param {File[]} picked */
async function checkOwn(picked) {
  if (picked.length === 0 || picker.disabled) return;
  own.replaceChildren();
  if (picked.length > MOST_FILES) {
    return show(addOwnCard("Your files"), "unchecked", `This page takes at most ${MOST_FILES} files at a time.`);
  }
  const check = new Check();
  setRunning(check);
  /** @type {Map<string, Board>} */
  const boards = new Map();
  /** @type {ResidueFile[]} */
  const unread = [];
  for (const source of picked) {
    const file = await check.read({ name: source.name, bytes: async () => source });
    const { n, m } = file.answer;
    if (check.isOver) return;
    if (n === undefined || m === undefined) {
      unread.push(file);
      continue;
    }
    const title = n === m ? `K(${n})` : `K(${n},${m})`;
    const board = boards.get(title) ?? { card: addOwnCard(title), n, m, files: [] };
    board.files.push(file);
    boards.set(title, board);
  }
  if (unread.length > 0) {
    const state = unread.some((file) => file.answer.status === "fault") ? "fault" : "unchecked";
    show(addOwnCard("Other files"), state, `${counted(unread.length, "file")} could not be read as a residue.`, unread);
  }
  check.cards = [...own.querySelectorAll(":scope > li")].filter((card) => card instanceof HTMLElement);
  own.scrollIntoView({ block: "nearest" });
  await check.confirm([...boards.values()]);
}

function start() {
  const drop = required("#drop", HTMLElement);
  required("#check-all", HTMLButtonElement).onclick = () => checkTerms(terms);
  for (const card of terms) required("button", HTMLButtonElement, card).onclick = () => checkTerms([card]);
  stopButton.onclick = () => running?.end("Stopped.");
  picker.onchange = () => {
    const picked = [...(picker.files ?? [])];
    picker.value = "";
    void checkOwn(picked);
  };
  // A file that misses the box would replace the page.
  document.ondragover = (event) => {
    event.preventDefault();
    drop.classList.add("is-target");
  };
  document.ondragleave = () => drop.classList.remove("is-target");
  document.ondrop = (event) => {
    event.preventDefault();
    drop.classList.remove("is-target");
    if (running) summary.textContent = "Another check is running: stop it, and drop the files again.";
    void checkOwn([...(event.dataTransfer?.files ?? [])]);
  };
  setRunning(undefined);
}

if (location.protocol === "file:") {
  const notice = required("#notice", HTMLElement);
  const command = make("code", "python3 -m http.server --bind 127.0.0.1");
  notice.append("A browser runs no checker from a local file. In this page's folder, run ", command);
  notice.append(" and then open http://127.0.0.1:8000.");
  notice.hidden = false;
} else {
  start();
}

// Drives the built site in Chromium. `tests/web` sets SITE, KINGS and FORGERIES. With ALL_TERMS, it checks the whole record.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import http from "node:http";
import os from "node:os";
import path from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const { SITE = "", KINGS = "", FORGERIES = "", ALL_TERMS } = process.env;
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "kings-site-"));
const lines = fs.readFileSync(path.join(SITE, "results/b018807.txt"), "utf8").trim().split("\n");
const terms = lines.map((line) => line.split(" ")[1]);

// From a subfolder, and with no type for the WebAssembly.
const server = http.createServer((request, response) => {
  const file = path.join(SITE, path.normalize(request.url ?? "").replace("/sub/folder/", ""));
  const type = { ".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml" };
  if (!fs.existsSync(file)) return response.writeHead(404).end();
  response.writeHead(200, { "content-type": type[path.extname(file)] ?? "text/plain" }).end(fs.readFileSync(file));
});
await new Promise((resolve) => server.listen(0, "127.0.0.1", () => resolve(undefined)));
const home = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}/sub/folder/`;
const browser = await chromium.launch({
  executablePath: execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking"],
});
after(async () => {
  await browser.close();
  server.close();
  fs.rmSync(scratch, { recursive: true });
});

async function open(address = `${home}index.html`) {
  const page = await browser.newPage({ viewport: { width: 360, height: 740 } });
  page.setDefaultTimeout(900_000);
  page.on("pageerror", (error) => assert.fail(error));
  page.on("request", (request) => assert.ok(request.url().startsWith(home) || request.url().startsWith("file:")));
  await page.goto(address);
  return page;
}

/** The state, the number and the text of each card, once the check is over. */
async function cards(page, selector) {
  await page.waitForSelector("#stop:disabled");
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
  return page.$$eval(selector, (items) =>
    items.map((item) => [item.dataset.state, item.querySelector(".number").textContent, item.textContent]),
  );
}

async function pick(page, files) {
  await page.setInputFiles("#picker", files);
  return cards(page, "#own > li");
}

const filesIn = (folder) => fs.readdirSync(folder).map((name) => path.join(folder, name));
const upload = (name, contents) => ({ name, mimeType: "application/json", buffer: Buffer.from(contents) });

function freshResidues(n, ...flags) {
  const dir = fs.mkdtempSync(path.join(scratch, "run-"));
  execFileSync(KINGS, ["run", `${n}`, "--quiet", "--dir", dir, ...flags]);
  return filesIn(path.join(dir, `${n}x${n}`));
}

test("fresh proofs in each word give the published count", async () => {
  const page = await open();
  for (const [n, word] of [[12, 64], [13, 32], [14, 16], [11, 8]]) {
    const [[state, count]] = await pick(page, freshResidues(n, "--word", `${word}`));
    assert.deepEqual([state, count], ["proved", terms[n]]);
  }
});

test("every forgery is a fault", async () => {
  const page = await open();
  assert.ok(filesIn(FORGERIES).length > 40);
  for (const forgery of filesIn(FORGERIES)) {
    const shown = await pick(page, [forgery]);
    assert.deepEqual(shown.map((card) => card.slice(0, 2)), [["fault", ""]], fs.readFileSync(forgery, "utf8"));
  }
});

test("a missing prime, or a copy in its place, gives no count", async () => {
  const page = await open();
  const files = freshResidues(14, "--word", "32", "--spare", "0");
  assert.equal((await pick(page, files))[0][0], "proved");
  for (const fewer of [files.slice(1), [files[1], ...files.slice(1)]]) {
    const [[state, count, text]] = await pick(page, fewer);
    assert.deepEqual([state, count], ["short", ""]);
    assert.match(text, /primes are too few/);
  }
});

test("what cannot be checked is no pass, and says why", async () => {
  const page = await open();
  const file = JSON.parse(fs.readFileSync(path.join(SITE, "results/32x32/residue-251.json"), "utf8"));
  const claim = { n: 32, m: 32, prime: file.prime, residue: file.residue };
  for (const [contents, reason] of [
    [JSON.stringify(claim), /no proof/],
    [JSON.stringify({ ...claim, proof: { version: 2 } }), /version 2/],
    [JSON.stringify({ ...claim, m: 45, proof: file.proof }), /memory/],
    [JSON.stringify({ ...claim, m: 1e6, proof: file.proof }), /too long/],
    [" ".repeat(2e6), /over 1 MB/],
  ]) {
    const [[state, count, text]] = await pick(page, [upload("mine.json", contents)]);
    assert.deepEqual([state, count], ["unchecked", ""]);
    assert.match(text, /** @type {RegExp} */ (reason));
  }
});

test("names and contents are text, in any encoding, picked or dropped", async () => {
  const page = await open();
  const markup = "<img src=x onerror=alert(1)>";
  const [[state, , text]] = await pick(page, [upload(markup, JSON.stringify({ n: markup, m: 4 }))]);
  assert.ok(state === "fault" && text.includes(markup) && (await page.locator("#own img").count()) === 0);

  const sound = fs.readFileSync(freshResidues(4)[0], "utf8");
  for (const contents of [`\ufeff${sound}`, Buffer.from(`\ufeff${sound}`, "utf16le"), Buffer.from(sound, "utf16le").swap16()]) {
    assert.equal((await pick(page, [upload("mine.json", contents)]))[0][1], terms[4]);
  }
  await page.reload();
  await page.evaluate((text) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], "dropped.json"));
    document.dispatchEvent(new DragEvent("drop", { dataTransfer }));
  }, sound);
  assert.equal((await cards(page, "#own > li"))[0][1], terms[4]);
});

test("the keyboard starts and stops a check, and a term is confirmed only as it is shown", async () => {
  const page = await open();
  await page.focus('[data-n="32"] button');
  await page.keyboard.press("Enter");
  await page.waitForSelector("#time-left:has-text('left')");
  await page.keyboard.press("Enter");
  assert.equal((await cards(page, '[data-n="32"]'))[0][0], "stopped");

  await page.click('[data-n="27"] button');
  assert.deepEqual((await cards(page, '[data-n="27"]'))[0].slice(0, 2), ["proved", terms[27]]);
  await page.$eval('[data-n="27"] .number', (number) => number.append("0"));
  await page.click('[data-n="27"] button');
  assert.equal((await cards(page, '[data-n="27"]'))[0][0], "fault");
});

test("it links to the argument, and as a local file says how to serve it", async () => {
  const page = await open();
  await page.click("text=The argument");
  await page.waitForSelector("h2#what-must-still-be-trusted");
  const local = await open(pathToFileURL(path.join(SITE, "index.html")).href);
  assert.match((await local.textContent("#notice")) ?? "", /http\.server/);
});

test("the whole record", { skip: !ALL_TERMS }, async (context) => {
  const page = await open();
  await page.click("#check-all");
  const shown = await cards(page, "#terms > li");
  assert.deepEqual(shown.map((card) => card.slice(0, 2)), terms.slice(26).map((term) => ["proved", term]));
  context.diagnostic((await page.textContent("#summary")) ?? "");
});

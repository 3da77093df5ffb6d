// npm run bench:xpath
// XPath beside the xpath package, on the same tree. That package gets its DOM ready-made, and we get the JSON's text.

import assert from 'node:assert/strict';
import { DOMImplementation } from '@xmldom/xmldom';
import { selectSync, xpath } from 'json-sluice';
import peer from 'xpath';
import { bestTimes, printMachine, printTable } from './lib/measure.js';

/** XML has no element without a name, so an array's elements are called `_`. */
function domOf(json) {
  const document = new DOMImplementation().createDocument(null, null);
  const add = (parent, name, value) => {
    const element = parent.appendChild(document.createElement(name));
    if (typeof value !== 'object') element.appendChild(document.createTextNode(String(value)));
    else for (const [key, child] of Object.entries(value)) add(element, Array.isArray(value) ? '_' : key, child);
  };
  add(document, ...Object.entries(json)[0]);
  return document;
}

const list = (length, make) => Array.from({ length }, (_, i) => make(i));
const shop = {
  orders: list(500, (id) => ({ id, items: list(3, (i) => ({ sku: `s${(id + i) % 50}`, price: id % 90 })) })),
};
const pair = { a: list(2, () => ({ b: 1 })) };
const nested = (depth) => (depth ? `count(../*[${nested(depth - 1)}]) > 1` : 'b');

const CASES = [
  ['a path that goes down', shop, 'count(/orders/*/items/*/sku)'],
  ['a sum', shop, 'sum(//price)'],
  ['up again', shop, "count(/orders/*/items/*[sku = 's7']/../../id)"],
  ['the sibling before', shop, 'count(/orders/*[id = preceding-sibling::*[1]/id + 1])'],
  ['some later sibling', shop, 'count(/orders/*[following-sibling::*/id = 5])'],
  ...[8, 12, 16].map((depth) => [
    `predicates nested ${depth} deep, on two nodes`,
    pair,
    `count(/a/*[${nested(depth)}])`,
  ]),
];

const rows = [];
for (const [name, json, text] of CASES) {
  const [input, dom, ours, theirs] = [Buffer.from(JSON.stringify(json)), domOf(json), xpath(text), peer.parse(text)];
  const tasks = [() => selectSync(input, ours)[0].value, () => theirs.evaluateNumber({ node: dom })];
  assert.equal(tasks[0](), tasks[1](), name);
  for (let i = 0; i < 50; i++) tasks[0]();
  const [a, b] = await bestTimes(tasks, 3);
  rows.push({ ms: name, 'json-sluice': a.toPrecision(2), xpath: Number(b.toPrecision(2)) });
}
printMachine();
printTable('XPath', rows);

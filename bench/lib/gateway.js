// The work of the gateway in the HTTP benchmark, with json-sluice and by hand.

import jsonMask from 'json-mask';
import { eventTexts } from './corpus.js';

export const pageOf = (size) => Buffer.from(`{"total":1000,"items":[${eventTexts(size)}],"next":"b"}`);
export const MASK = 'total,items(action,sender(id,login),repository/name)';

export const EDIT = { where: '@.action != "deleted"', set: { by: '@.sender.login', sender: null } };

export function editByHand(bytes) {
  const page = JSON.parse(bytes);
  page.items = page.items.filter(({ action }) => action !== 'deleted');
  for (const item of page.items) [item.by, item.sender] = [item.sender?.login, undefined];
  return JSON.stringify(page);
}

export const maskByHand = (bytes, mask) => JSON.stringify(jsonMask(JSON.parse(bytes), mask));

// MongoDB's `find`: filter.ts and values.ts lower a filter, after section 3.4 of Bourhis, Reutter and Vrgoč, "JSON:
// Data Model and Query Languages", and projection.ts a projection. extended.ts knows what mongoexport writes.
// Where the paper simplifies, MongoDB's manual decides.

export { type Filter, lowerFilter } from './filter.js';
export { lowerProjection, type Projection } from './projection.js';

export { InputError, LimitError, QueryError, SluiceError } from './errors.js';
export { selectTokens, type TokenOptions } from './streams/tokens.js';

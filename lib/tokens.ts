export { selectTokens, type TokenOptions } from './streams/tokens.js';
export { InputError, LimitError, QueryError, SluiceError } from './support/errors.js';

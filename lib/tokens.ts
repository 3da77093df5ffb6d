export { selectTokens, type TokenOptions } from './api/tokens.js';
export { InputError, LimitError, QueryError, SluiceError } from './core/support/errors.js';

import { run } from './command.js';

run(process.argv.slice(2)).then((status) => {
  process.exitCode = status;
});

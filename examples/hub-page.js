// Follows one live feed, and lets each visitor of a page say which of its events to show.
//   node examples/hub-page.js [PORT]

import { createServer } from 'node:http';
import { follow, hub } from 'json-sluice';
import { startUpstream } from './upstream.js';

const PAGE = `<!doctype html>
<meta charset="utf-8"><title>Ticks</title>
<form><label>Show ticks where <input name="where" size="40" value="@.quote.price % 10 == 0"></label></form>
<p role="status"></p><ol></ol>
<script type="module">
  const [form, status, list] = document.querySelectorAll('form, p, ol');
  let source;
  function listen(event) {
    event?.preventDefault();
    source?.close();
    list.replaceChildren();
    source = new EventSource('/ticks?' + new URLSearchParams(new FormData(form)));
    source.onopen = () => (status.textContent = 'Connected');
    source.onerror = () => (status.textContent = source.readyState === EventSource.CLOSED ? 'Refused' : 'Reconnecting');
    source.addEventListener('gap', () => (status.textContent = 'Some ticks were missed'));
    source.addEventListener('tick', ({ data }) => {
      list.prepend(Object.assign(document.createElement('li'), { textContent: data }));
      list.children[100]?.remove();
    });
  }
  form.onsubmit = listen;
  listen();
</script>`;

const ticks = hub({ replay: 1000 });
const server = createServer((request, response) => {
  if (request.url.startsWith('/ticks')) ticks.serve(request, response, { whereParam: 'where', fieldsParam: 'fields' });
  else response.writeHead(200, { 'content-type': 'text/html' }).end(PAGE);
});
server.listen(process.argv[2] ?? 0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
process.once('SIGINT', () => ticks.close());

await ticks.consume(follow(`${await startUpstream()}/ticks`));
server.close();

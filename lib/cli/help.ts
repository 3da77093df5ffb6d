const EXAMPLES = `  json-sluice --outline data.json                  see what is in a file
  json-sluice '$.users[*].name' data.json          take values out
  json-sluice -w '@.status >= 500' app.log.gz      filter the records of a log
  json-sluice -f time,user.id -o csv app.log       make a table of some fields
  json-sluice -g service --sort -count logs/       count by a field
  json-sluice -g url -a 'ms=avg(@.ms)' app.log     average, sum, min, max, ...
  json-sluice '$.items[*]' -w '@.n > 1' data.json  records inside an array
  json-sluice --drop '$..password' data.json       remove secrets
  json-sluice --workbench > workbench.html         a page to explore files in
`;

export const USAGE = `Usage: json-sluice [options] [QUERY] [FILE...]

${EXAMPLES}
All options: json-sluice --help
`;

export const HELP = `Usage: json-sluice [options] [QUERY] [FILE...]

Queries JSON with JSONPath (RFC 9535), and writes each match on a line. A FILE
may be compressed, a directory or a pattern. The default is standard input.

${EXAMPLES}
Most used (with these the QUERY may be left out, and is then $, each record):
  -w, --where TEST        only the matches that pass; @ is the match
  -f, --field FIELDS      a row for each match: a.b,c or 'NAME=@.ms / 1000'
  -g, --group FIELDS      a row for each distinct key, with its count
  -a, --aggregate ITEMS   such as 'n=count(), p95=quantile(@.ms, 0.95)'
      --sort NAMES        such as -n,service; a minus descends

Other questions:
      --outline           the paths in the input, with types and counts
      --workbench         write a page that explores a file in the browser
      --count             only the number of matches
      --take N            stop after N matches
      --window SIZE       groups for each period, such as 10s, by the clock
      --window-time TIME  by each match's own time instead
      --window-late SIZE  how long such a window waits for late matches
      --arg NAME=TEXT     a string for $NAME in a test or a field
      --argjson NAME=JSON any value for $NAME; NAME=@FILE reads it from a file
  -q, --query NAME=QUERY  a named query; several run in one pass
      --xpath QUERY       a query in XPath 1.0, in place of QUERY
      --jpath QUERY       a query in JPath, in place of QUERY
      --projection JSON   each match pruned as by MongoDB, such as '{"a.b": 1}'.
                          --where takes MongoDB's filters too

Whole documents:
      --keep QUERY        the documents with only the matches; may be repeated
      --drop QUERY        the documents without the matches; may be repeated,
                          and runs before --keep or --query
      --replace JSON      what each match of --drop becomes, such as '"***"'

How to write:
  -o, --output FORMAT     ndjson (default), array, json-seq, sse, text, joined,
                          csv, tsv or table
  -c, --compact-output    no indents or colours, even on a terminal
  -r, --raw-output        the same as --output text: strings without quotes
  -j, --join-output       the same as --output joined: nothing between matches
      --no-escape-formulas  in csv and tsv, no ' before a string such as =1+1
      --bom               begin csv or tsv with a byte order mark, for Excel
      --no-header         no names of columns
      --paths             each match as {"path":...,"value":...}

How to run the query:
      --explain           say how it would run, and what it would read
      --mode MODE         low-latency (default); buffered or exact for filters
                          and negative indices
  -b, --buffered          the same as --mode buffered
      --nested HOW        a match inside a match: all (default), outermost or
                          error
      --limit NAME=N      set a limit, such as maxDepth; may be repeated

How to read:
  -i, --input FORMAT      concat (default), json, ndjson, sse or jsonc
      --encoding LABEL    such as windows-1252; UTF-8 and UTF-16 are detected
      --skip-invalid      report bad records and go on; implies --input ndjson
      --skip-bad-files    report a bad file and go on; the exit status is 1
      --tolerate A,B      nan, comments, bytes (invalid UTF-8), text around
                          the JSON, or fence: only a Markdown code fence counts
      --embedded QUERY    read the JSON in these strings; may be repeated
      --validate WHAT     all (default), or matches to trust the input

Large files:
      --index             write FILE.sluice, so that queries read less of FILE
      --no-index          do not use it
      --threads N         by default, as many as pay
      --start N, --end N  only the lines that begin in this range of bytes

  -h, --help              show this
  -V, --version           show the version

Exit status: 0 for success, 1 for bad input, 2 for a bad query or usage.
`;

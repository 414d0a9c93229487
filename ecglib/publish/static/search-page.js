// The search page. What the reader types is only ever set as text.
(() => {
  const AT_A_TIME = 10; // results
  const EXCERPT = 200; // characters
  const PAUSE = 150; // milliseconds after a key is pressed

  const book = SearchRank.prepare(SEARCH_INDEX);
  const input = document.querySelector(".ecg-search input");
  const [meaning, status, results, more] = ["meaning", "status", "results", "more"].map((name) =>
    document.getElementById(`search-${name}`),
  );
  let waiting = [];
  let timer;

  const element = (tag, textContent, properties) =>
    Object.assign(document.createElement(tag), { textContent, ...properties });

  /** Cut out the passage that defines the phrase in bold, or else the one that uses it most. */
  function excerpt({ text, code, bold }, words) {
    const find = (passage) => SearchWords.spans(passage, words);
    if (!text || (!find(text).length && find(code).length)) text = `${code} ${text}`;
    const found = find(text);
    const defining = bold.filter((phrase) => find(phrase).length);
    const isBold = ([start, end]) =>
      defining.some((phrase) => text.startsWith(phrase, start - find(phrase)[0][0]));
    const variety = ([start]) => {
      const within = found.filter(([at]) => at >= start && at < start + EXCERPT / 2);
      return new Set(within.map((span) => SearchWords.split(text.slice(...span))[0].root)).size;
    };
    const worth = (span) => variety(span) + isBold(span) / 2;
    const [at] = found.reduce((a, b) => (worth(b) > worth(a) ? b : a), found[0] ?? [0]);

    const earliest = Math.max(0, at - EXCERPT / 2);
    const sentence = text.slice(0, at).match(/^.*(?:[.?!]|: …) /)?.[0].length ?? 0;
    const start = sentence >= earliest ? sentence : Math.min(at, text.indexOf(" ", earliest) + 1);
    const space = text.indexOf(" ", start + EXCERPT);
    const passage = text.slice(start, space < 0 ? undefined : space);
    return `${start === sentence ? "" : "… "}${passage}${space < 0 ? "" : " …"}`;
  }

  function result({ section, phrase }) {
    const [page, anchor] = section.address.split("#");
    const href = `${page}?${new URLSearchParams({ mark: phrase.text })}#${anchor}`;
    const passage = element("p", excerpt(section, phrase.words));
    SearchWords.highlight([...passage.childNodes], phrase.words);
    const item = element("li", "");
    item.append(element("small", section.path.join(" › ")), element("a", section.title, { href }));
    item.append(passage);
    return item;
  }

  function showMore() {
    const items = waiting.splice(0, AT_A_TIME).map(result);
    results.append(...items);
    more.hidden = !waiting.length;
    return items;
  }

  function show() {
    const query = input.value.trim();
    const { hits, term } = SearchRank.search(query, book);
    meaning.hidden = !term;
    if (term) {
      const link = element("a", term.names[0], { href: term.address });
      meaning.replaceChildren(link, `. ${term.meaning}`);
    }
    const counted = `${hits.length || "No"} ${hits.length === 1 ? "section" : "sections"}`;
    const advice = hits.length ? "" : " Try another word, or the glossary.";
    status.textContent = query && `${counted} found for “${query}”.${advice}`;
    waiting = hits;
    results.replaceChildren();
    showMore();
  }

  /** Search, and keep the query in the address so that Back returns to its results. */
  function update() {
    clearTimeout(timer);
    history.replaceState(null, "", `?${new URLSearchParams({ q: input.value })}`);
    show();
  }

  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(update, PAUSE);
  });
  input.form.addEventListener("submit", (event) => {
    event.preventDefault();
    update();
    results.querySelector("a")?.focus({ preventScroll: true }); // a phone puts its keyboard away
  });
  more.addEventListener("click", () => showMore()[0].querySelector("a").focus());

  input.value = new URLSearchParams(location.search).get("q") ?? "";
  if (!input.value) input.focus();
  show();
})();

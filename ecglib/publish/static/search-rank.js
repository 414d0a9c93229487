// Ranking the book's sections, so that the one that teaches a topic comes before those that use it.
const SearchRank = (() => {
  const { split, places } = SearchWords;
  const { key, trim, phrases } = SearchQuery;

  // What each sign that a section teaches the topic is worth. Using its words is worth up to 1.
  const WORTH = { glossary: 3, heading: 2.5, bold: 2, guide: 2, phrase: 1, name: 20, literal: 6 };
  // A score is multiplied by the weight of its kind of section.
  const WEIGHT = {
    chapter: 1,
    opening: 0.6,
    manual: 0.6,
    aside: 0.4,
    glossary: 0.3,
    reference: 0.3,
    course: 0.25,
  };
  const OTHER_ENDING = 0.6; // what "averaging" counts for in a search for "average"
  const IN_CODE = 0.3; // and a word in code
  const USUAL_LENGTH = 300; // words of a section

  const best = (scores) => Math.max(0, ...scores);
  const sum = (scores) => scores.reduce((a, b) => a + b, 0);

  /** Split the index into words, and count the sections that use each. */
  function prepare(index) {
    const [roots, uses] = [new Map(), new Map()];
    const sections = index.sections.map((source) => {
      const [title, text, code] = [source.title, source.text, source.code].map(split);
      const words = new Set([...title, ...text, ...code]);
      const own = new Set([...words].map((word) => word.root));
      for (const word of words) uses.set(word, (uses.get(word) ?? 0) + 1);
      for (const root of own) roots.set(root, (roots.get(root) ?? 0) + 1);
      const [bold, path] = [source.bold.map(split), split(source.path.join(" "))];
      return { source, kind: source.kind, title, text, code, bold, path, own };
    });
    const named = (source) => ({ source, names: source.names.map(split) });
    const [terms, topics] = [index.terms.map(named), index.topics.map(named)];
    const vocabulary = [...uses.keys()].sort((a, b) => uses.get(b) - uses.get(a));
    return { sections, terms, topics, roots, vocabulary };
  }

  /** Count the uses of a phrase. */
  function count(words, phrase) {
    const exact = (at) => phrase.every((word, i) => word.form === words[at + i].form);
    return sum(places(words, phrase).map((at) => (exact(at) ? 1 : OTHER_ENDING)));
  }

  /** From 0 to 1, how much a section uses a phrase. Each use counts for less than the last. */
  function usage({ title, text, code }, phrase) {
    const uses = 2 * count(title, phrase) + count(text, phrase) + IN_CODE * count(code, phrase);
    return uses / (uses + 1 + text.length / USUAL_LENGTH / 2);
  }

  /** Share 1 among a query's words, giving most to the rarest. */
  function shares(words, book) {
    const main = words.some((word) => !word.small) ? words.filter((word) => !word.small) : words;
    const rarity = ({ root }) => Math.log(1 + book.sections.length / (book.roots.get(root) ?? 20));
    const total = sum(main.map(rarity));
    return main.map((word) => ({ word, share: rarity(word) / total }));
  }

  /** From 0 to 1, how nearly a heading, a bold phrase or a term is the query. */
  function likeness(label, words, wanted) {
    const shared = wanted.map(({ word, share }) => share * Math.min(1, count(label, [word])));
    if (!sum(shared)) return 0;
    const length = Math.max(1, label.filter((word) => !word.small).length);
    const filled = Math.min(1, shared.filter(Boolean).length / length);
    return sum(shared) ** 2 * (0.5 + 0.5 * filled) * (count(label, words) ? 1 : 0.7);
  }

  /** Map each section that some entries link to, to how well the best of them fits. */
  function pointedTo(entries, like, using) {
    const fits = new Map();
    for (const { names, source } of entries) {
      const fit = best(names.map(like));
      const apt = source.sections.filter((to) => using.has(to)); // an entry may join two topics
      for (const to of apt.length ? apt : source.sections) {
        fits.set(to, Math.max(fit, fits.get(to) ?? 0));
      }
    }
    return fits;
  }

  /** Score each section for one phrase. */
  function scores(words, book) {
    const wanted = shares(words, book);
    const like = (label) => likeness(label, words, wanted);
    const hasAll = ({ own }) => wanted.every(({ word }) => own.has(word.root));
    const using = new Set(book.sections.filter(hasAll).map(({ source }) => source.address));
    const pointers = [book.terms, book.topics].map((entries) => pointedTo(entries, like, using));
    return book.sections.map((section) => {
      const [glossary, guide] = pointers.map((fits) => fits.get(section.source.address) ?? 0);
      const pointed = Math.max(glossary, guide);
      const has = ({ word }) => section.own.has(word.root);
      if (!wanted.some(has) && pointed < 0.7) return 0;
      const near = (one) => has(one) || count(section.path, [one.word]);
      const covered = Math.max(pointed, sum(wanted.filter(near).map(({ share }) => share)));
      const prose = section.kind !== "reference"; // where bold marks a parameter
      const signs =
        sum(wanted.map(({ word, share }) => share * usage(section, [word]))) +
        WORTH.phrase * usage(section, words) +
        WORTH.heading * like(section.title) +
        WORTH.bold * best(prose ? section.bold.map(like) : []) +
        WORTH.glossary * glossary ** 2 +
        WORTH.guide * guide ** 2;
      return signs * covered ** 2 * WEIGHT[section.kind];
    });
  }

  /** Reward a name or a flag, such as `beat_table` or `--sweep`, for being there as typed. */
  function asCode(query, { kind, title, text, code }) {
    const name = query.trim().replace(/\(\)$/, "");
    if (!/\w[_.]\w|^--\w|[a-z][A-Z]\w*[a-z]/.test(name)) return 0;
    if (kind === "reference" && `.${title}`.endsWith(`.${name}`)) return WORTH.name;
    return `${title} ${text} ${code}`.includes(name) ? WORTH.literal * WEIGHT[kind] : 0;
  }

  /** Find the sections that answer a query, best first, and the glossary's entry for it. */
  function search(query, book) {
    const tried = phrases(query, book);
    const hits = book.sections.map(({ source }) => ({ section: source, score: 0 }));
    for (const phrase of tried) {
      for (const [i, score] of scores(phrase.words, book).entries()) {
        if (score * phrase.trust <= hits[i].score) continue;
        Object.assign(hits[i], { score: score * phrase.trust, phrase });
      }
    }
    const found = hits.filter((hit) => hit.score > 0);
    for (const hit of found) hit.score += asCode(query, hit.section);
    found.sort((a, b) => b.score - a.score);

    const keys = tried.map(({ words }) => key(words));
    const term = book.terms.find(({ names }) => names.some((n) => keys.includes(key(trim(n)))));
    const worthShowing = ({ score, section }) =>
      score > found[0].score / 50 && section.address !== term?.source.address;
    return { hits: found.filter(worthShowing), term: term?.source };
  }

  return { prepare, search };
})();

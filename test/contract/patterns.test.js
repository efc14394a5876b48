import { answered, blamed, giving, sending, taking } from '../support/contracts.js';

const text = (pattern) => ({ type: 'string', pattern });

test.each([
  [String.raw`^[-a-z]+\Z`, 'a-b', 'a-bZ'],
  [String.raw`\A\d+\z`, '12', 'A12z'],
  [String.raw`^\\Z$`, String.raw`\Z`, '\\'],
  [String.raw`^\p{Alnum}+$`, 'a1', 'p{Alnum}'],
  [String.raw`^[\p{Digit}-_]+$`, '1-_', 'A'],
  [String.raw`^\p{Punct}+$`, '!/[\\]`~', 'a'],
  ['^[[:xdigit:].]+$', 'f.0', 'x]'],
  [String.raw`^[\p{L}\'\- ]+$`, "é-d'a", '{'],
  [String.raw`^[\w-.\p{L}]+\@$`, 'é-.@', '{@'],
  [String.raw`^[\!-\/]{x}$`, '#{x}', '0{x}'],
  [String.raw`^[\p{IsLatin}\p{Han}]+$`, 'é漢', 'я'],
  [String.raw`^\p{LD}[\p{all}]*$`, 'é\n!', '!'],
  ['^a+$/i', 'aA', 'b'],
  [String.raw`/^\d+$/`, '1', '/1/'],
  ['^/a/i', '/a/i', '/A'],
  [String.raw`^a\$/i`, 'a$/i', 'a$'],
  ['(?i)^a$', 'A', 'b'],
  [String.raw`^(?P<id>\d+)$`, '1', 'a'],
])('%s is read as its author meant it', async (pattern, right, wrong) => {
  expect(await sending(taking(text(pattern)), right)).toBe('');
  expect(blamed(await sending(taking(text(pattern)), wrong))).toEqual(['body']);
  expect(await answered(giving(text(pattern)))).toBeTypeOf('string');
});

test.each([String.raw`^\h+$`, String.raw`\Qa.b\E`, String.raw`^\p{InGreek}+$`])(
  '%s is a flaw, and the value is not blamed',
  async (pattern) =>
    expect(await sending(taking(text(pattern)), 'a')).toContain('is not a valid JavaScript regular expression'),
);

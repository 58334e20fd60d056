$( A small library for the tutorial and the examples: propositional logic,
   one quantifier, and addition.  The labels follow those of set.mm. $)

$c |- wff term var ( ) -> -. A. = 0 S + $.
$v ph ps ch x y A B C $.
wph $f wff ph $.
wps $f wff ps $.
wch $f wff ch $.
vx $f var x $.
vy $f var y $.
tA $f term A $.
tB $f term B $.
tC $f term C $.

$( Negation. $)
wn $a wff -. ph $.
$( Implication. $)
wi $a wff ( ph -> ps ) $.
$( The universal quantifier. $)
wal $a wff A. x ph $.
$( Equality. $)
weq $a wff A = B $.
$( A variable is a term. $)
tv $a term x $.
$( Zero. $)
t0 $a term 0 $.
$( Successor. $)
ts $a term S A $.
$( Sum. $)
tp $a term ( A + B ) $.

${
  min $e |- ph $.
  maj $e |- ( ph -> ps ) $.
  $( Modus ponens. $)
  ax-mp $a |- ps $.
$}
$( What holds, holds under any assumption. $)
ax-1 $a |- ( ph -> ( ps -> ph ) ) $.
$( An assumption distributes over an implication. $)
ax-2 $a |- ( ( ph -> ( ps -> ch ) ) -> ( ( ph -> ps ) -> ( ph -> ch ) ) ) $.
$( Contraposition. $)
ax-3 $a |- ( ( -. ph -> -. ps ) -> ( ps -> ph ) ) $.

${
  a1i.1 $e |- ph $.
  $( Add an assumption. $)
  a1i $p |- ( ps -> ph ) $=
      ( wi ax-1 ax-mp ) ABADCABEF $.
$}
${
  a2i.1 $e |- ( ph -> ( ps -> ch ) ) $.
  $( Distribute an assumption. $)
  a2i $p |- ( ( ph -> ps ) -> ( ph -> ch ) ) $=
      ( wi ax-2 ax-mp ) ABCEEABEACEEDABCFG $.
$}
${
  mpd.1 $e |- ( ph -> ps ) $.
  mpd.2 $e |- ( ph -> ( ps -> ch ) ) $.
  $( Modus ponens under an assumption. $)
  mpd $p |- ( ph -> ch ) $=
      ( wi a2i ax-mp ) ABFACFDABCEGH $.
$}
${
  syl.1 $e |- ( ph -> ps ) $.
  syl.2 $e |- ( ps -> ch ) $.
  $( Implication is transitive. $)
  syl $p |- ( ph -> ch ) $=
      ( wi a1i mpd ) ABCDBCFAEGH $.
$}
$( Everything implies itself. $)
id $p |- ( ph -> ph ) $=
      ( wi ax-1 mpd ) AAABZAAACAECD $.

${
  ax-gen.1 $e |- ph $.
  $( Generalization. $)
  ax-gen $a |- A. x ph $.
$}
${
  $d x ph $.
  $( A variable that does not occur may be quantified. $)
  ax-5 $a |- ( ph -> A. x ph ) $.
$}

$( Equality is reflexive. $)
eqid $a |- A = A $.
${
  eqcomi.1 $e |- A = B $.
  $( Equality is symmetric. $)
  eqcomi $a |- B = A $.
  $( Successor respects equality. $)
  suceqi $a |- S A = S B $.
  $( Sum respects equality on the left. $)
  addeq1i $a |- ( A + C ) = ( B + C ) $.
  $( Sum respects equality on the right. $)
  addeq2i $a |- ( C + A ) = ( C + B ) $.
  eqtri.2 $e |- B = C $.
  $( Equality is transitive. $)
  eqtri $a |- A = C $.
$}
$( Adding zero. $)
add0 $a |- ( A + 0 ) = A $.
$( Adding a successor. $)
addsuc $a |- ( A + S B ) = S ( A + B ) $.

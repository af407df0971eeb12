/** Expressions over the sample table, separated by ` ; ` or a new line. */
const cases = (text: string): string[] => text.trim().split(/\s*\n\s*| ; /);

/** Slicebase prints exactly what PostgreSQL prints, or fails with the same SQLSTATE. */
export const IDENTICAL: Readonly<Record<string, readonly string[]>> = {
  'stored values': cases('h ; i ; b ; n ; w ; u ; r ; f ; x ; p ; s ; d ; ts ; a'),
  arithmetic: cases(`
    h + i ; i - h - 3 ; -i ; b + i ; b - 1 ; n + i ; n - w + h ; i * h ; n * n ; n * 0.25 ; w * n ; b * 2 ; -b ; -n
    i / 2 ; i / -3 ; b / 7 ; (b + 1) / 2 ; i / nullif(h, 0) ; i % 4 ; b % -5 ; n % 0.4 ; mod(w, 7) ; div(n, 0.3) ; i / h
    r + r ; r * r ; r + i ; r + r + f ; i + h + f ; f + i + n ; f * n ; f / 3 ; r / 3::real ; -f ; -r ; x + 1 ; x - x
    0 * -i
    x * 0 ; x * x ; f / 0 ; (0 * -i)::float8 ; b + f ; n + '1.25' ; i + '2' ; '2' * i ; f + NULL ; i & 6 ; b | i ; i # h
    i << 20 ; b >> 3`),
  comparisons: cases(`
    i = h ; i < b ; b >= 9007199254740992 ; b = 9007199254740993 ; n > i ; w <= n ; u = n ; i > 4.5 ; i <= -0.5
    i >= 4.5 ; i < 5.0
    i = 5.0 ; i <> 5.5 ; 4.5 < i ; n >= 0.4995 ; h < 1000000.5 ; r = 0.1 ; r = '0.1' ; r < f ; x = x ; x > f ; x < 'NaN'
    x = 0 ; f > b
    s < t ; s >= 'abc' ; s > '😀' ; p < q ; d < ts ; d = ts ; d <= timestamp '2024-02-28 12:00' ; d > '2023-01-31'
    a = '{a}' ; a < '{b}'
    ts - d > interval '1 year' ; i BETWEEN h AND 42 ; i NOT BETWEEN -1 AND 5.5 ; n = '0.5000' ; n = '0.5001'
    i IN (1, 5, 99) ; i NOT IN (1, NULL) ; i IN (h, 42, 7) ; i IN (1.0, 5.5) ; b IN (3, 9007199254740993) ; b IN (0, 3)
    n IN (0.5, 2)
    i IN (-40000, 2000000000) ; r IN (0.1, 3) ; x IN ('NaN', 0) ; s IN ('a', '', 'zz')
    d IN ('1970-01-01', '2024-02-29') ; p IN (true, NULL)
    i = ANY (ARRAY[1, 5]) ; i <> ALL ('{1,NULL}') ; i > ALL (ARRAY[0, h]) ; s LIKE ANY (ARRAY['a%', '%d']) ; t = ANY (a)
    'a' <> ALL (a)`),
  'NULL and logic': cases(`
    p AND q ; p OR q ; NOT p ; p AND NULL ; p OR q OR i > 0 ; NOT (p AND q) ; i IS NULL ; p IS TRUE ; p IS NOT FALSE
    p IS UNKNOWN
    (i + h > 0 OR p) IS FALSE ; i IS DISTINCT FROM h ; i IS NOT DISTINCT FROM 5 ; s IS DISTINCT FROM NULL
    x IS DISTINCT FROM x
    h <> 0 AND i / h > 1 ; h = 0 OR i / h > 1 ; CASE WHEN h <> 0 THEN i / h END
    CASE WHEN p THEN s WHEN q THEN 'q' ELSE t END
    CASE i WHEN 1 THEN 'one' WHEN 5 THEN 'five' END ; CASE WHEN p THEN b ELSE i END ; CASE WHEN p THEN d ELSE ts END
    CASE WHEN p THEN a END
    CASE WHEN false THEN 1 / 0 ELSE i END ; CASE WHEN p THEN r ELSE i END ; coalesce(i, h, -9) ; coalesce(s, t, 'none')
    coalesce(b, 0)
    coalesce(id, 1 / (id - id)) ; coalesce(NULL, NULL) ; nullif(i, 5) ; nullif(s, '') ; nullif(i, 5.0) ; nullif(5, i)
    nullif(n, 0.5000)
    least(i, h) ; greatest(i, h, 3) ; least(b, i) ; greatest(s, t) ; greatest(x, 2) ; least(d, ts) ; least(i, NULL)`),
  casts: cases(`
    n::integer ; w::bigint ; w::numeric(22,2) ; n::numeric(9,2) ; i::numeric(12,4) ; f::bigint ; r::integer
    f::numeric(25,5) ; r::numeric(15,6)
    b::float8 ; w::float8 ; n::float8 ; n::real ; f::real ; r::float8 ; p::int ; i::boolean ; d::timestamp ; ts::date
    i::numeric ; n::numeric
    i::text ; n::text ; f::text ; r::text ; p::text ; d::text ; ts::text ; a::text ; a::text::text[]
    n::text::numeric(10,1) ; ts::text::date
    i::smallint ; b::integer ; x::bigint ; x::real ; n::numeric(3,1) ; s::integer ; s::date ; d::integer ; p::float8
    f::numeric = 0.1`),
  literals: cases(String.raw`
    ' 12 '::int ; '1.5'::int ; '2147483648'::int ; '1e3'::numeric ; '.5'::numeric ; '1.23456789012345'::numeric
    '1.005'::numeric(5,2) ; 1.50 ; 1e3
    0x1F ; 1_000 ; -2147483648 ; 9223372036854775808 ; '1e400'::float8 ; '1e-400'::float8 ; '1e39'::real ; '-inf'::real
    1e14::float8 ; 1e22::float8
    'YES'::bool ; 'of'::bool ; 'o'::bool ; ''::bool ; '2024-2-3'::date ; '20240203'::date ; '2/3/2024'::date
    'Feb 3, 2024'::date ; '3 February 2024'::date
    '2023-02-29'::date ; '2024-13-01'::date ; 'soon'::date ; '2024-02-03T04:05:06.1234567Z'::timestamp
    '2024-02-03 04:05+02:00'::timestamp
    '2024-02-03 24:00:00'::timestamp ; '2024-02-03 12:05 am'::timestamp ; '2024-02-03 25:00'::timestamp
    'epoch'::timestamp
    '{ a b , "c" ,d\,e}'::text[] ; '{a,}'::text[] ; '{a'::text[] ; '{"a"b}'::text[]
    interval '1 year 2 months 3 days 04:05:06.7' ; interval '1.5 months' ; interval '-1.25 years' ; interval '1.5 weeks'
    interval '90 min' ; interval '0'
    interval '-1 day 2 hours' ; interval '1 day -2 hours' ; interval '3 days ago' ; interval 'P1Y2M3DT4H5M6S'
    interval '1-2' ; interval '3 4:05' ; interval '100:00'
    interval '2' day ; interval '1 fortnight' ; interval '3000000000 days' ; interval '1 mon' = interval '30 days'`),
  maths: cases(`
    abs(i) ; abs(b) ; abs(n) ; abs(r) ; abs(x) ; sign(n) ; sign(x) ; sign(i) ; round(n) ; round(n, 2) ; round(n, 5)
    round(w, -3) ; round(i, -1) ; round(f)
    trunc(n) ; trunc(n, 1) ; trunc(f) ; floor(n) ; floor(w) ; ceil(n) ; ceiling(f) ; floor(x) ; round(f::numeric, 3)
    round((f / 3e9)::numeric, 2) ; round(i)
    sqrt(abs(f)) ; sqrt(f) ; ln(f) ; power(i, 2) ; 2 ^ h ; power(f, 0.5) ; power(0, h) ; exp(f) ; asin(f) ; pi()
    degrees(f) ; radians(f)
    width_bucket(f, -1, 4, 5) ; width_bucket(f, 4, -1, 5) ; width_bucket(f, 1, 1, 5) ; sqrt(s) ; abs()
    no_such_function(1) ; s + 1 ; p = 1 ; d * 2`),
  text: cases(String.raw`
    length(s) ; octet_length(s) ; lower(s) ; upper(s) ; initcap(s) ; s || t ; s || i ; p || t ; d || ''
    concat(s, i, NULL, p) ; concat_ws(t, s, n, NULL)
    substring(s FROM 2) ; substring(s FROM h FOR 3) ; substr(s, 0, 2) ; substr(s, 1, h) ; left(s, h) ; right(s, h)
    trim(s) ; trim(LEADING 'a😀' FROM s)
    rtrim(s, 'c ') ; lpad(s, 5) ; rpad(s, h, '😀-') ; lpad(s, 9, t) ; replace(s, t, '$&') ; translate(s, 'ab😀a', 'X')
    repeat(s, h) ; reverse(s)
    position(t IN s) ; strpos(s, 'x') ; starts_with(s, t) ; split_part(s, ',', 2) ; split_part(s, t, -1)
    split_part(s, ',', 0) ; ascii(s) ; chr(id + 128500) ; md5(s)
    s LIKE 'a%' ; s LIKE '%c' ; s LIKE '_x_' ; s LIKE 'a%b%c' ; s LIKE '%' ; s LIKE '' ; s LIKE t ; s LIKE 'a\%b\_%'
    s LIKE '%a%a%' ; s LIKE 'a%a' ; s LIKE '%_b_%'
    s NOT LIKE '%o W%' ; s ILIKE '%x%X%' ; s NOT ILIKE 'HELLO%' ; s LIKE 'a#%%\' ESCAPE '#' ; s LIKE '%\' ESCAPE ''
    s LIKE 'a\'`),
  'regular expressions': cases(String.raw`
    s ~ '^a.*c$' ; s !~ 'b' ; s ~* '^hello' ; s !~* 'X' ; s ~ '^.x.$' ; s ~ t ; s ~ '\yWorld\y' ; s ~ '[[:space:]]{2}' ; s ~ '('
    regexp_like(s, 'AB', 'i') ; substring(s FROM '[a-c]+') ; substring(s FROM 'a(.)') ; substring(s FROM 'a|ab|abc')
    substring(s FROM 'a.*?,') ; regexp_replace(s, '[a-c]', '<\&>') ; regexp_replace(s, '(\w)(\w)', '\2\1\\$1', 'g')
    regexp_replace(s, 'X', '-', 'gi') ; regexp_replace(s, 'b*', '-', 'g') ; regexp_replace(s, '\s+$', t)`),
  'dates from text': cases(`
    to_date(to_char(d, 'DD/MM/YYYY'), 'DD/MM/YYYY') ; to_date(to_char(d, 'YYYYMMDD'), 'YYYYMMDD')
    to_date(to_char(d, 'Month DD, YYYY'), 'Month DD, YYYY') ; to_date('3-feb-69', 'DD-Mon-YY') ; to_date('2024', 'YYYY-MM')
    to_date('30.02.2024', 'DD.MM.YYYY') ; to_date('soon', 'YYYY') ; to_date('2024-02-03 10:00', 'YYYY-MM-DD')
    to_timestamp(to_char(ts, 'MM/DD/YYYY HH12:MI:SS.US AM'), 'MM/DD/YYYY HH12:MI:SS.US AM')::timestamp
    to_timestamp('2024-02-03T04:05:06.7', 'YYYY-MM-DD"T"HH24:MI:SS.MS')::timestamp`),
  arrays: cases(`
    a @> '{a,b}' ; a @> '{}' ; a <@ ARRAY['a', 'b'] ; a && '{c,""}' ; a && '{}' ; cardinality(a) ; array_length(a, 1)
    a || ARRAY['z'] ; a || 'z'::text
    array_to_string(a, '|') ; string_to_array(s, ',') ; ARRAY[coalesce(s, ''), 'k']`),
  'dates and times': cases(`
    d + 1 ; h + d ; d - h ; d - date '2000-01-01' ; d + 1 - 2 - d ; ts - timestamp '2020-06-01 06:00' ; ts - d
    d + interval '1 month' ; interval '1 day' + ts
    ts - interval '1 year 1 mon 25:00:00.5' ; ts + '90 minutes' ; ts + h * interval '1 mon 1 day'
    d + interval '1 day' / nullif(h, 0) ; -(ts - d)
    interval '1 mon 1 day 1 sec' * n::real::numeric(10,1)::float8 ; interval '1 year' / 7
    interval '1 day' - h * interval '1 hour' ; age(ts, d::timestamp)
    date_trunc('second', ts) ; date_trunc('hour', ts) ; date_trunc('day', ts) ; date_trunc('week', ts)
    date_trunc('MONTH', ts) ; date_trunc('quarter', ts)
    date_trunc('year', ts) ; date_trunc('decade', ts) ; date_trunc('century', ts) ; date_trunc('milliseconds', ts)
    date_trunc('month', d)::date ; date_trunc('age', ts)
    date_trunc(CASE WHEN p THEN 'day' WHEN q THEN 'year' END, ts) ; date_bin('15 minutes', ts, '2001-01-01 00:02')
    date(ts)
    extract(year FROM d) ; extract(quarter FROM d) ; extract(month FROM ts) ; extract(day FROM ts) ; extract(dow FROM d)
    extract(isodow FROM d) ; extract(doy FROM d)
    extract(week FROM d) ; extract(isoyear FROM d) ; extract(century FROM d) ; extract(decade FROM d)
    extract(millennium FROM d) ; extract(epoch FROM d)
    extract(hour FROM ts) ; extract(minute FROM ts) ; extract(second FROM ts) ; extract(milliseconds FROM ts)
    extract(microseconds FROM ts) ; extract(epoch FROM ts)
    extract(hour FROM d) ; extract(colour FROM ts) ; date_part('hour', d) ; date_part('second', ts)
    extract(epoch FROM age(ts, '2000-01-01')) ; extract(day FROM ts - d)
    extract(second FROM ts - d) ; extract(month FROM age(ts, '2000-01-01')) ; make_date(2024, 2, 1 + id % 29)
    make_date(2023, 2, 29) ; make_timestamp(2024, 1, 2, 3, 4, 5.5)
    to_timestamp(n)::timestamp ; to_char(ts, 'YYYY-MM-DD HH24:MI:SS.MS US') ; to_char(ts, 'Dy, FMDDth Mon YY HH12 am')
    to_char(d, 'MONTH Day "Q"Q IYYY-IW DDD D')`),
  'a quotient rounds as a numeric does': cases(`
    round(i / 2.0) ; (i / 2.0)::int ; round(-n / 1) ; ceil(n / 10) ; trunc(n / 10) ; round(100.0 * h / 8 + 1)
    round(coalesce(i / 2.0, 0.5)) ; round(abs(i / 2.0)) ; round(floor(i / 1.0) / 2) ; round((i / 2.0)::float8)
    floor(id / 100.0 * 100) ; round(100 * (id / 200.0)) ; id::numeric / 100 * 100 = id ; floor(57 / 100.0 * 100)
    width_bucket(id * 0.01, 0, 1, 100) ; width_bucket(n, 2.5, -0.5, 6) ; width_bucket(n, 1, 1, 2)
    round(id / 2.0)::float8 ; least(round(id / 2.0), 99::float8) ; coalesce(f, round(id / 2.0)) ; round(id / 2.0)::real
    round(i / 2.0 + 0::float8) ; round(CASE WHEN p THEN i / 2.0 ELSE f END)`),
  formats: cases(String.raw`
    to_char(ts, 'TZ|J|CC|RM|FMrm|FF3|FF1|OF|BC|A.M.|p.m.|TMMonth|IDDD|Y,YYY|IY I IYY|SSSSS|TZH:TZM|FXYYYY|DDSP')
    to_char(d, 'Day of Month in Year, Yyyy Mm') ; to_char(ts, '"a\"b" \"x FM FMMS FMFF2 FMHH24:FMMI')
    to_char(n, '999.99') ; to_char(n, 'FM999.99') ; to_char(n, 'FM9G999G990D00') ; to_char(n, 'S9.9') ; to_char(n, '9S')
    to_char(n, '990.99MI') ; to_char(u, '$9,999,999.00') ; to_char(i, '0,000') ; to_char(b, '9099') ; to_char(n, '990.9%')
    to_char(n / 4, 'FM990.09" kg"') ; format('%s-%s', s, i) ; format('%5s|%-9s|%2$s %s %%', h, s, p) ; format('%s')
    make_interval(days => h) ; make_interval(1, 2, 3, 4, 5, i, 7.5) ; s::char(6) || '|' ; s::varchar(6) || '|'`),
  'patterns and lists': cases(String.raw`
    regexp_replace(s || 'é ß', '\W', '', 'g') ; regexp_replace(s || 'É', '[\W_]|[[:upper:]]', '', 'g')
    regexp_replace(s || 'é', '[^\w\s]', '', 'g') ; s || 'é' ~ '^[[:alpha:]]+$' ; regexp_replace(s, '[]\S]', '', 'g')
    regexp_match(s, '(\w+) (\w+)') ; regexp_match(s, 'X.', 'i') ; regexp_substr(s, '(l)+') ; regexp_count(s, 'l*')
    regexp_split_to_array(s, ',') ; regexp_split_to_array(s, '\s*') ; string_to_array(s, NULL)
    array_position(a, 'a') ; array_append(a, 'z') ; array_remove(a, t)
    i = ANY ('{1,5}'::int[]) ; d <> ALL (ARRAY['1970-01-01']::date[]) ; n > ANY ('{1.5,NULL}'::numeric[])
    i = ANY ('{}'::int[]) ; i = ANY (NULL::bigint[])`),
  aggregates: cases(`
    round(avg(h)) ; avg(h)::int ; any_value(t) FILTER (WHERE t = 'a') ; string_agg(DISTINCT s, '' ORDER BY id)
    string_agg(s, ',' ORDER BY id DESC) ; string_agg(id::text, ',' ORDER BY s DESC NULLS LAST, x, id)
    string_agg(id::text, ',' ORDER BY p NULLS FIRST, b DESC, s, ts - d, id) FILTER (WHERE h <> 1)
    mode() WITHIN GROUP (ORDER BY i) ; mode() WITHIN GROUP (ORDER BY s DESC) ; string_agg(s, ', ' ORDER BY s DESC)
    string_agg(DISTINCT s, '') ; string_agg(s, '-' ORDER BY s) || string_agg(s, '+' ORDER BY s) ; string_agg(i, ',')
    count(*) ; count(s) ; count(DISTINCT x) ; count(DISTINCT a) ; count(DISTINCT b) ; sum(h) ; sum(b) ; sum(n) ; sum(w)
    sum(DISTINCT i) ; sum(i * h) / 7 ; sum(x)
    min(i) ; max(b) ; min(b) ; max(w) ; max(x) ; min(x + 1) ; min(s) ; max(s) ; min(d) ; max(ts) ; max(a) ; bool_and(p)
    bool_or(p) ; every(i > -50000)
    count(*) FILTER (WHERE p) ; sum(i / h) FILTER (WHERE h <> 0) ; max(s) FILTER (WHERE false)
    count(DISTINCT s) FILTER (WHERE q) ; sum(ts - d) ; max(ts - d)
    avg(ts - d) ; round(avg(n), 2) ; percentile_cont(0.3) WITHIN GROUP (ORDER BY i)
    percentile_cont(0.5) WITHIN GROUP (ORDER BY n DESC) ; sum(s) ; avg(d)
    percentile_disc(0.5) WITHIN GROUP (ORDER BY s) ; percentile_disc(0) WITHIN GROUP (ORDER BY b DESC)
    percentile_cont(1) WITHIN GROUP (ORDER BY f)
    percentile_cont(0.25) WITHIN GROUP (ORDER BY ts - d) ; percentile_cont(NULL::float8) WITHIN GROUP (ORDER BY f)
    percentile_cont(2) WITHIN GROUP (ORDER BY f)`),
};

/** The same number to 12 digits: PostgreSQL gives a numeric or another scale here, or uses another maths library. */
export const CLOSE: Readonly<Record<string, readonly string[]>> = {
  numbers: cases(`
    n / 3 ; i / 0.7 ; w / nullif(n, 0) ; b / 3.0 ; extract(year FROM d) / 4 ; i::numeric / 4 ; u + n ; u * n
    coalesce(n, 0) ; CASE WHEN p THEN n ELSE i END ; least(n, w, i)
    round(n, h % 4) ; sqrt(abs(n)) ; cbrt(f) ; exp(h) ; ln(abs(f) + 1) ; log(abs(n) + 1) ; log(2, abs(n) + 1)
    power(n, 3) ; sin(n) ; cos(h) ; tan(h) ; atan2(f, h) ; tanh(f)`),
  aggregates: cases(`
    avg(i) ; avg(b) ; avg(w) ; avg(f) ; avg(DISTINCT n) ; sum(f) ; sum(u) ; variance(i) ; var_pop(b) ; stddev(n)
    stddev_pop(w) ; var_samp(f) ; stddev(r) ; stddev(DISTINCT h)
    variance(i) FILTER (WHERE id = 3) ; var_pop(i) FILTER (WHERE id = 3)`),
};

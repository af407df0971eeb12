// Loads some hotels, then filters, ranks and finds neighbours among them.
//
//   npx tsx examples/hotels.ts                  in a temporary folder
//   npx tsx examples/hotels.ts 127.0.0.1:7400   on a server
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Client, connect, open, SlicebaseError, SqlState } from 'slicebase';

interface Hotel {
  id: number;
  city: string;
  price: number;
  rating: number;
}

const CITIES = ['Oslo', 'Lima', 'Kyoto', 'Accra'];

function* hotels(count: number): Iterable<Hotel> {
  for (let id = 0; id < count; id++) {
    yield { id, city: CITIES[id % 4], price: 50 + ((id * 7919) % 451), rating: 1 + ((id * 31) % 41) / 10 };
  }
}

async function explore(db: Client): Promise<void> {
  const types = { id: 'integer', price: 'integer', rating: 'numeric(2,1)' };
  const { rowCount } = await db.load('example_hotels', hotels(20_000), { types, replace: true });
  console.log(`Loaded ${rowCount} hotels.`);

  const budget = 120;
  const byCity = db.sql<{ city: string; n: bigint }>`
    SELECT city, count(*) AS n FROM example_hotels WHERE price <= ${budget} GROUP BY city ORDER BY city`;
  for await (const { city, n } of byCity) console.log(`${city}: ${n} within ${budget}`);

  const city = 'Oslo';
  const weights = { rating: 0.7, price: -0.002 };
  const best = await db.topK({ table: 'example_hotels', weights, where: db.sql`city = ${city}`, k: 3 });
  console.table(best.rows);

  const point = { price: 200, rating: 4.5 };
  const alike = await db.knn({ table: 'example_hotels', point, weights: { rating: 50 }, metric: 'manhattan', k: 3 });
  console.table(alike.rows);

  try {
    await db.sql`SELECT prise FROM example_hotels`;
  } catch (error) {
    if (!(error instanceof SlicebaseError) || error.code !== SqlState.undefinedColumn) throw error;
    console.log(error.message);
  }
}

const [address] = process.argv.slice(2);
const folder = await mkdtemp(join(tmpdir(), 'hotels-'));
const db = address ? await connect(address, { token: process.env.SLICEBASE_TOKEN }) : await open(folder);
try {
  await explore(db);
} finally {
  await db.close();
  await rm(folder, { recursive: true });
}

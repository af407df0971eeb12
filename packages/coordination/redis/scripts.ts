/**
 * The atomic steps in Redis. Every script takes the same keys; those that act for a leader take its cluster, epoch
 * number, holder and address as their first four arguments.
 */
import { FORMAT } from '../formats.ts';

/** One hash tag, so that a script may touch them all. */
export const KEYS = ['head', 'lease', 'catalog', 'nodes'].map((name) => `{slicebase}:${name}`);

const PRELUDE = `
local head, lease, catalog, nodes = unpack(KEYS)
local format, cluster, number, holder, address, tip =
  unpack(redis.call('HMGET', head, 'format', 'cluster', 'number', 'holder', 'address', 'tip'))
if format and tonumber(format) > ${FORMAT} then return redis.error_reply('FORMAT ' .. format) end
if redis.call('EXISTS', catalog) == 0 then tip = false end

local function isMine() return cluster == ARGV[1] and number == ARGV[2] and holder == ARGV[3] end
local function isBeaten()
  if tip and cluster ~= ARGV[1] then return false end
  if not number then return true end
  return tonumber(number) < tonumber(ARGV[2]) or (number == ARGV[2] and holder < ARGV[3])
end
local function take()
  redis.call('HSET', head, 'format', ${FORMAT}, 'cluster', ARGV[1], 'number', ARGV[2], 'holder', ARGV[3], 'address', ARGV[4])
end
local function nowMs()
  local time = redis.call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end
`;

const BODIES = {
  observe: `return { redis.call('EXISTS', lease), cluster, number, holder, address }`,
  claim: `
    if redis.call('EXISTS', lease) == 1 or not isBeaten() then return 0 end
    take()
    redis.call('SET', lease, ARGV[3], 'PX', ARGV[5])
    return 1`,
  hold: `
    if not isMine() then
      if not isBeaten() then return { 0, false } end
      take()
    end
    if ARGV[5] ~= '0' then redis.call('SET', lease, ARGV[3], 'PX', ARGV[5]) end
    return { 1, tip }`,
  release: `if redis.call('GET', lease) == ARGV[3] then redis.call('DEL', lease) end`,
  publish: `
    if not isMine() or (ARGV[5] ~= '' and ARGV[5] ~= tip) then return 0 end
    if ARGV[5] == '' then redis.call('DEL', catalog) end
    for i = 7, #ARGV do redis.call('RPUSH', catalog, ARGV[i]) end
    redis.call('HSET', head, 'tip', ARGV[6])
    return 1`,
  load: `if tip then return { tip, redis.call('LRANGE', catalog, 0, -1) } end`,
  announce: `redis.call('HSET', nodes, ARGV[1], string.format('%d %s', nowMs() + ARGV[2], ARGV[3]))`,
  announced: `
    local now, all, fresh = nowMs(), redis.call('HGETALL', nodes), {}
    for i = 1, #all, 2 do
      local untilMs, record = string.match(all[i + 1], '^(%d+) (.*)$')
      if tonumber(untilMs) < now then redis.call('HDEL', nodes, all[i]) else table.insert(fresh, record) end
    end
    return fresh`,
};

export type ScriptName = keyof typeof BODIES;

export function scriptOf(name: ScriptName): string {
  return PRELUDE + BODIES[name];
}

-- For wrk. Thread i calls the i-th path of the first file, and posts the lines of the second
-- in turn; without any, it sends GET.
local threads = 0

function setup(thread)
  threads = threads + 1
  thread:set("place", threads)
end

local calls, turn = {}, 0

function init(args)
  local paths = {}
  for path in io.lines(args[1]) do paths[#paths + 1] = path end
  local path = paths[(place - 1) % #paths + 1]
  for body in io.lines(args[2]) do calls[#calls + 1] = wrk.format("POST", path, nil, body) end
  calls[1] = calls[1] or wrk.format("GET", path)
end

function request()
  turn = turn % #calls + 1
  return calls[turn]
end

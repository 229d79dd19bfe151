-- Asks for pages by number: wrk ... URL -- "each" FIRST, or "zipf" COUNT SEED.
-- The URL ends where the number goes. A number's last two digits come first, as a folder.
local next_number

local function counting(first)
    local number = first - 1
    return function()
        number = number + 1
        return number
    end
end

-- Page n is asked for in proportion to 1/n.
local function zipf(count, seed)
    local sums, total = {}, 0
    for rank = 1, count do
        total = total + 1 / rank
        sums[rank] = total
    end
    math.randomseed(seed)
    return function()
        local low, high, drawn = 1, count, math.random() * total
        while low < high do
            local middle = math.floor((low + high) / 2)
            if sums[middle] < drawn then low = middle + 1 else high = middle end
        end
        return low
    end
end

local before, after

function init(arguments)
    local draw = arguments[1] == "zipf" and zipf or counting
    next_number = draw(tonumber(arguments[2]), tonumber(arguments[3]))
    before, after = wrk.format(nil, wrk.path .. "@"):match("^(.-)@(.*)$")
end

function request()
    local number = next_number()
    return before .. number % 100 .. "/" .. number .. after
end

dofile(debug.getinfo(1, "S").source:match("^@(.-)[^/]*$") .. "summary.lua")

#!/usr/bin/lua
-- a comment
local a <const>, t = 0x1p4, { 1, x = "s\n"; [2] = [==[long]==], --[[ inline ]] f = function(...) return ... end }
function t.m:n(b, c) -- trailing
  if not a then goto done elseif #t > - -1 then t:m "x" else t[1].y, b = c .. 1, a // 2 end

  for i = 1, 3 do (f)(i) end ::done::
  for k, v in pairs(t) do repeat break until v end
  while a do ; end
end

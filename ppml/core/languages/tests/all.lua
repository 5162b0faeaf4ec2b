#!/usr/bin/env lua
--[[ Each form
     of the language ]]
local limit<const>,name=0x10,'a\n' -- two at once
local later
local function sum(first,...) return first+select("#",...) end
function shapes.square:area() return self.side^2 end
function log(...) end
--[ not a long comment
if a<b and b<=c or not d then x=1 elseif a>b or a>=c then x=2 elseif a~=b then else x=a==b end
while true do break end
for i=1,10,2 do goto next ::next:: end
for key,value in pairs(t) do print(key..": "..value) end
repeat n=n//2 until n%2==1
do return end


bits=a|b~c&d<<1>>2,~e
t.size,t[1]=-#t*2/3-1,1ULL
t={1,2;key=nil,["a b"]=false,{}}
long={north="a long string",south="and another",east=[[
raw]],}
require"json".decode{};(f or g)();
list:map(function(item) return item*2 end):filter(is_even):reduce(add,0)
register("a name that is long enough",function() run() stop() end)
total=first_quarter+second_quarter+third_quarter+fourth_quarter
--
a.b.c:d() f(x):g(y) t[ [[s]] ]=function() end
compare({1},{left=1,right=2;}) digits={1,2,3,4,5,6}
options=options or {verbose=true}
local both=merge({left="a long string"},{right="and another"})
do ;(f)() end
return t;

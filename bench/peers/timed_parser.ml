(* Prints a digest of the files' trees. Then, for each line that it reads, parses them and answers in nanoseconds. *)
let read file =
  let channel = open_in_bin file in
  Fun.protect ~finally:(fun () -> close_in channel) (fun () -> really_input_string channel (in_channel_length channel))

let parse text = Parse.implementation (Lexing.from_string text)

let () =
  ignore (Warnings.parse_options false "-a");
  Lexer.handle_docstrings := false;
  let texts = List.map read (List.tl (Array.to_list Sys.argv)) in
  let printed = List.map (fun text -> Pprintast.string_of_structure (parse text)) texts in
  print_endline (Digest.to_hex (Digest.string (String.concat "" printed)));
  try
    while true do
      ignore (input_line stdin);
      let start = Unix.gettimeofday () in
      List.iter (fun text -> ignore (Sys.opaque_identity (parse text))) texts;
      Printf.printf "%.0f\n%!" ((Unix.gettimeofday () -. start) *. 1e9)
    done
  with End_of_file -> ()

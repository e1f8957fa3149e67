# Writes each table in the folder (long form, N.in) in the ways that R users do, as N.<way>.
folder <- commandArgs(TRUE)[1]
printed <- function(show) function(t, f) writeLines(capture.output(show(t)), f)
frame <- as.data.frame.matrix
subjects <- function(t) {
  d <- as.data.frame(t)
  d[rep(seq_len(nrow(d)), d$Freq), 1:2]
}
ways <- list(
  print = printed(print),
  matrix = printed(function(t) print(frame(t))),
  margins = printed(function(t) print(addmargins(t))),
  ftable = printed(function(t) print(ftable(t))),
  long_print = printed(function(t) print(as.data.frame(t))),
  write_ftable = function(t, f) write.ftable(ftable(t), f),
  write_table = function(t, f) write.table(t, f),
  write_tsv = function(t, f) write.table(t, f, sep = "\t", quote = FALSE, col.names = NA),
  write_csv = function(t, f) write.csv(t, f),
  write_csv2 = function(t, f) write.csv2(addmargins(t), f),
  long_csv = function(t, f) write.csv(as.data.frame(t), f),
  long_table = function(t, f) write.table(as.data.frame(t), f, row.names = FALSE),
  records = function(t, f) if (sum(t) < 2000) write.csv(subjects(t), f)
)
for (file in list.files(folder, "\\.in$", full.names = TRUE)) {
  d <- read.csv(file, colClasses = c("character", "character", "integer"), check.names = FALSE)
  t <- as.table(tapply(d[[3]], lapply(d[1:2], function(x) factor(x, unique(x))), sum))
  for (way in names(ways)) ways[[way]](t, sub("in$", way, file))
}

own <- list(titanic = margin.table(Titanic, c(1, 4)), crimtab = crimtab,
            hair = margin.table(HairEyeColor, 1:2), status = occupationalStatus,
            cars = table(cyl = mtcars$cyl, gear = mtcars$gear))
for (name in names(own)) {
  write.table(unname(own[[name]][, ]), file.path(folder, paste0(name, ".truth")),
              row.names = FALSE, col.names = FALSE)
  for (way in setdiff(names(ways), "records")) {
    ways[[way]](own[[name]], file.path(folder, paste0(name, ".", way)))
  }
}

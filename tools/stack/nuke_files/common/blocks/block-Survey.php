<?php

declare(strict_types=1);

$votes = array_sum(array_column(rows("SELECT optionCount FROM nuke_poll_data WHERE (pollID='1')"), 'optionCount'));
return "<a href=\"modules.php?name=Surveys&amp;op=results&amp;pollID=1\">Results</a> Votes: $votes";

<?php

declare(strict_types=1);

$poll = (int) ($pollID ?? 1);
if (isset($voteID)) {
    module_rows("UPDATE nuke_poll_data SET optionCount=optionCount+1 WHERE pollID=$poll AND voteID=" . (int) $voteID);
    go_to("modules.php?name=Surveys&op=results&pollID=$poll");
}
require 'header.php';
$options = module_rows("SELECT optionText, optionCount FROM nuke_poll_data WHERE pollID='$poll'");
foreach ($options as $option) {
    echo "<p>$option[optionText]: $option[optionCount]</p>";
}
echo '<p>Total Votes: ', array_sum(array_column($options, 'optionCount')), '</p>';
require 'footer.php';
